import { about, load, main, type Row } from "../data";
import { address, type Child, h } from "../dom";
import { columnsOf, type GridColumn } from "../grid";

export const parts = main.table("parts");
export const verdicts = main.table("verdicts");

export const oldRulesMark = "judged by the rules of 0.1.0";

/** About those of these parts that release 0.1.0 judged. */
export function oldRulesAlert(among: Row[]): Child {
  const isOld = (row: Row): boolean => about.number("old_rules") > 0 || row.text("message").startsWith(oldRulesMark);
  const old = among.filter(isOld).length;
  const which = among.length > 1 ? `${old} of these ${among.length} parts ${old > 1 ? "were" : "was"}` : "This part was";
  return old > 0 && h("p", "alert", `${which} ${oldRulesMark}, which passed some parts that a gauge rejects.`);
}

const keyOf = (row: Row): string => JSON.stringify([row.text("part_number"), row.text("part")]);
let verdictRows: Map<string, Row> | undefined;

export function verdictOf(part: Row): Row | undefined {
  verdictRows ??= new Map(verdicts.rows().map((row) => [keyOf(row), row]));
  return verdictRows.get(keyOf(part));
}

export function nameOf(part: Row): { part_number: string; part: string } {
  return { part_number: part.text("part_number"), part: part.text("part") };
}

/** The one that the address names, or else the first. */
export function partNumberIn(parameters: URLSearchParams, known = parts.distinct("part_number")): string {
  return known.find((name) => name === parameters.get("part_number")) ?? known[0] ?? "";
}

/** A part's rows of any table that has some for each. */
export async function rowsOfPart(part: Row): Promise<(table: string) => Row[]> {
  const bundle = await load(`parts-${part.number("report bundle")}`);
  return (table) => bundle.table(table).rows(nameOf(part));
}

export const partLink: GridColumn<Row> = {
  name: "part",
  value: (row) => row.text("part"),
  show: (row) => h("a", { href: address("part", nameOf(row)) }, row.text("part")),
};

export const failing: GridColumn<Row> = {
  name: "failing",
  meaning: "The characteristics that fail",
  value: (row) => verdictOf(row)?.text("failing") ?? "",
};

export function namingColumns(): GridColumn<Row>[] {
  return [...(parts.distinct("part_number").length > 1 ? columnsOf(parts, "part_number") : []), partLink];
}
