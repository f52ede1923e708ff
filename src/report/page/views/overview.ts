import { sum } from "d3-array";
import { shareBars } from "../charts";
import { about, main, type Row, type Table } from "../data";
import { address, card, type Child, columns, h, heading, note, tiles } from "../dom";
import { columnsOf, Grid, grid } from "../grid";
import { counted, duration, percent } from "../text";
import { findings, findingsCard, outOfDateAlert } from "./findings";
import { failing, namingColumns, oldRulesAlert, parts, verdictOf, verdicts } from "./parts";

const count = (table: Table, column: string, word: string): number => table.rows({ [column]: word }).length;

function worstParts(): HTMLElement {
  const number = (row: Row, column: string): number =>
    row.text("verdict").startsWith("out-of-date") ? 0 : (verdictOf(row)?.number(column) ?? 0);
  const badness = (a: Row, b: Row): number =>
    number(b, "fail") - number(a, "fail") ||
    number(b, "undecided") - number(a, "undecided") ||
    b.number("median_distance") - a.number("median_distance");
  const worst = parts
    .rows()
    .filter((row) => ["ok", "warning"].includes(row.text("status")))
    .sort(badness)
    .slice(0, 8);
  const judged = verdicts.length > 0 ? [...columnsOf(parts, "verdict"), failing] : columnsOf(parts, "status");
  return card(
    "Worst parts",
    note(
      verdicts.length > 0
        ? "By their failing characteristics, then by their distance from the CAD model."
        : "By their distance from the CAD model.",
    ),
    new Grid(worst, [...namingColumns(), ...judged, ...columnsOf(parts, "median_distance")]).element,
  );
}

function commonFaults(): Child {
  const features = main
    .table("capability")
    .rows()
    .filter((row) => row.number("fail") > 0);
  if (features.length === 0) return undefined;
  const share = (row: Row): number =>
    row.number("fail") / sum(["pass", "fail", "undecided", "not_measured"], (name) => row.number(name));
  const entry = (row: Row): [string, number] => [
    `${row.text("name")} (${row.text("type")}, face ${row.text("faces")})`,
    share(row),
  ];
  return card(
    "What fails most",
    note("The share of the parts on which it is out of tolerance."),
    shareBars(
      features
        .map(entry)
        .sort((a, b) => b[1] - a[1])
        .slice(0, 8),
    ),
  );
}

function staleVerdicts(): Child {
  const stale = findings.rows({ kind: "verdicts-out-of-date" }).length;
  return stale > 0 && h("p", "alert", `The plan has changed, and the verdicts of ${counted(stale, "part")} are out of date.`);
}

function inspection(): Child[] {
  if (parts.length === 0) return [];
  const listing = (title: string, status: string): Child =>
    count(parts, "status", status) > 0 &&
    card(title, new Grid(parts.rows({ status }), [...namingColumns(), ...columnsOf(parts, "message")], { page: 8 }).element);
  const failed = count(parts, "status", "failed");
  const notRead = main.table("not_read");
  return [
    oldRulesAlert(parts.rows()),
    outOfDateAlert(parts.rows(), "part", "Such parts enter no count, statistic, twin or study."),
    staleVerdicts(),
    verdicts.length > 0
      ? tiles(
          ["parts", parts.length],
          ["pass", count(parts, "verdict", "pass"), "good"],
          ["fail", count(parts, "verdict", "fail"), "bad"],
          ["undecided", count(parts, "verdict", "undecided"), "doubt"],
          [
            "could not be measured",
            parts.rows().filter((row) => row.text("verdict") === "not-measured" || row.text("status") === "failed").length,
            "doubt",
          ],
          ["computing time", duration(about.number("inspection_seconds"))],
        )
      : tiles(
          ["parts", parts.length],
          ["measured", count(parts, "status", "ok"), "good"],
          ["with a warning", count(parts, "status", "warning"), "doubt"],
          ["could not be measured", failed, "bad"],
          ["computing time", duration(about.number("inspection_seconds"))],
        ),
    listing("Could not be read or aligned", "failed"),
    columns("even", worstParts(), commonFaults()),

    notRead.length > 0 && card("Files that were not read", grid(notRead, notRead.rows(), ["path", "reason"], { page: 5 })),
  ];
}

function section(view: string, title: string, ...children: Child[]): HTMLElement {
  return h("div", {}, h("h2", "section", h("a", { href: address(view) }, title)), ...children);
}

function assembly(): Child {
  const twins = main.table("twins");
  const troubled = twins.rows().filter((row) => ["warning", "failed"].includes(row.text("status")));
  return (
    twins.length > 0 &&
    section(
      "twin",
      "Assembly",
      outOfDateAlert(twins.rows(), "twin", "Run `twinfleet assemble` again."),
      tiles(
        ["serials", twins.length],
        ["pass before adjustment", count(twins, "verdict_before", "pass")],
        ["pass after it", count(twins, "verdict", "pass"), "good"],
        ["fail after it", count(twins, "verdict", "fail"), "bad"],
        ["undecided after it", count(twins, "verdict", "undecided"), "doubt"],
        ["could not be assembled", count(twins, "status", "failed"), "bad"],
      ),
      troubled.length > 0 && card("Serials to look at", grid(twins, troubled, ["serial", "status", "message"], { page: 8 })),
    )
  );
}

function study(): Child {
  const whole = main.table("study").rows({ kc: "all" });
  const yields = whole.map((row): [string, string] => [
    `yield ${row.text("scenario")} adjustment`,
    row.number("yield") === 1 ? `over ${percent(row.number("yield_low"))}` : percent(row.number("yield")) || "not known",
  ]);
  return (
    whole[0] &&
    section(
      "study",
      "Tolerance study",
      outOfDateAlert([whole[0]], "study", "Run `twinfleet study` again."),
      tiles(["simulated products", whole[0].number("samples")], ...yields),
    )
  );
}

function structure(): Child {
  const leftOut = main.table("left_out");
  return (
    main.table("structure_run").length > 0 &&
    section(
      "structure",
      "Product structure",
      outOfDateAlert(main.table("structure_run").rows(), "structure", "Run `twinfleet structure` again."),
      tiles(
        ["placed parts", main.table("structure").length],
        ["contacts", main.table("contacts").length],
        ["doubtful contacts", count(main.table("contacts"), "status", "doubtful"), "doubt"],
        ["left out", leftOut.length, "bad"],
      ),
      leftOut.length > 0 && card("Could not be read or placed", grid(leftOut, leftOut.rows(), ["part", "message"], { page: 8 })),
    )
  );
}

export function overviewView(): Child[] {
  const numbers = parts.distinct("part_number");
  const subject = numbers.length > 3 ? counted(numbers.length, "part number") : numbers.join(", ");
  const when = `Results of ${about
    .text("created")
    .replace("T", " ")
    .replace(/:\d\dZ$/, " UTC")}`;
  return [
    heading("Overview", subject ? `${subject} · ${when}` : when),
    ...inspection(),
    assembly(),
    study(),
    structure(),
    findingsCard(findings.rows(), "job", "part", "serial"),
  ];
}
