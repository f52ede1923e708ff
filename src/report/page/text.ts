import type { Cell } from "./data";

/** Four decimals are a tenth of a micrometre. What is not known is empty, as in the CSV files. */
export function fixed(value: number, decimals = 4): string {
  return Number.isFinite(value) ? value.toFixed(decimals).replace(/^-(?=[0.]*$)/, "") : "";
}

export function short(value: number): string {
  return Number.isFinite(value) ? String(Number(value.toPrecision(3))) : "";
}

/** Rounded down, so that a yield with any failure never reads 100%. */
export function percent(share: number, decimals = 2): string {
  return Number.isFinite(share) ? `${fixed(Math.floor(share * 10 ** (decimals + 2) + 1e-7) / 10 ** decimals, decimals)}%` : "";
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

export function duration(seconds: number): string {
  return seconds < 90
    ? `${fixed(seconds, 1)} s`
    : seconds < 5400
      ? `${fixed(seconds / 60, 1)} min`
      : `${fixed(seconds / 3600, 1)} h`;
}

export const naturally: (a: string, b: string) => number = new Intl.Collator("en", { numeric: true }).compare;

function csvCell(cell: Cell): string {
  if (typeof cell === "number") return Number.isFinite(cell) ? String(cell) : "";
  const harmless = /^[=+\-@\t\r]/.test(cell) ? `'${cell}` : cell;
  return /[",;\n\r]/.test(harmless) ? `"${harmless.replaceAll('"', '""')}"` : harmless;
}

/** Without a byte-order mark, Excel reads any letter beyond ASCII in the system's own encoding. */
export function csv(rows: Cell[][]): string {
  const text = rows.map((row) => row.map(csvCell).join(",") + "\n").join("");
  return /[\u0080-\uffff]/.test(text) ? `\ufeff${text}` : text;
}

/** JSON's escapes are TOML's too, but for this one. */
export function tomlText(text: string): string {
  return JSON.stringify(text).replaceAll("\x7f", "\\u007f");
}

export function shellWord(text: string): string {
  return /^[\w./:=,+@%-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}
