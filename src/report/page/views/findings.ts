import { main, type Row } from "../data";
import { card, type Child, h, note } from "../dom";
import { grid } from "../grid";
import { counted } from "../text";

export const findings = main.table("findings");

const effects = ["no-value", "no-verdict", "no-pass", "no-fail", "none"];

/** Those that withhold the most come first. A column that none of them fills is left out. */
export function findingsCard(rows: Row[], ...naming: string[]): Child {
  if (rows.length === 0) return undefined;
  const rank = (row: Row): number => effects.indexOf(row.text("effect"));
  const names = [...naming, "kind", "faces", "effect", "message"].filter((name) => rows.some((row) => row.text(name) !== ""));
  return card(
    "Findings",
    note("What limits trust in these results, and what it does to the verdicts that it bears on."),
    grid(
      findings,
      [...rows].sort((a, b) => rank(a) - rank(b)),
      names,
      { file: "findings.csv", page: 8 },
    ),
  );
}

/** About those of these rows whose inputs have changed. `noun` is what one row stands for. */
export function outOfDateAlert(rows: Row[], noun: string, remedy: string): Child {
  const stale = rows.filter((row) => row.text("out_of_date") !== "");
  if (!stale[0]) return undefined;
  const which =
    rows.length > 1 ? `${stale.length} of ${counted(rows.length, noun)} ${stale.length > 1 ? "are" : "is"}` : `This ${noun} is`;
  return h("p", "alert", `${which} out of date: ${stale[0].text("out_of_date")}. ${remedy}`);
}
