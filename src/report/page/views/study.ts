import { histogram, type Point, scatter, shareBars } from "../charts";
import { blue, grey } from "../colours";
import { main, type Row } from "../data";
import { card, type Child, columns, fill, h, heading, note, swatches, tiles } from "../dom";
import { columnsOf, Grid, type GridColumn } from "../grid";
import { counted, percent } from "../text";
import { findings, findingsCard, outOfDateAlert } from "./findings";

const study = main.table("study");

function share(name: string, title = name): GridColumn<Row> {
  return { name: title, value: (row) => row.number(name), show: (row) => percent(row.number(name), 3) };
}

const yields = [share("yield"), share("yield_low", "at least (95%)")];

function distribution(row: Row): HTMLElement {
  const wanted = { kc: row.text("kc"), scenario: row.text("scenario") };
  const bars = main
    .table("histograms")
    .rows(wanted)
    .map((bar) => ({ from: bar.number("from"), to: bar.number("to"), height: 100 * bar.number("share") }));
  const leading = main.table("contributors").rows(wanted).slice(0, 8);
  return h(
    "figure",
    {},
    h("figcaption", {}, `${wanted.kc}, ${wanted.scenario} adjustment: yield ${percent(row.number("yield"), 3) || "not known"}`),
    histogram(bars, [row.number("lower"), row.number("upper")], wanted.kc, "%"),
    h("figcaption", {}, "Contributors: share of the variance, with interactions"),
    leading.length > 0 ? shareBars(leading.map((c) => [c.text("variation"), c.number("total")])) : note("Nothing varies."),
  );
}

function distributionsCard(): HTMLElement {
  const rows = study.rows().filter((row) => row.text("kc") !== "all");
  const panel = h("div");
  const show = (picked: Row): void => fill(panel, columns("even", ...study.rows({ kc: picked.text("kc") }).map(distribution)));
  const shown = [...columnsOf(study, "kc", "scenario", "lower", "upper", "mean", "sigma", "cpk"), ...yields];
  const list = new Grid(rows, shown, { file: "yields.csv", onPick: show });
  const [worst] = [...rows].sort((a, b) => a.number("yield") - b.number("yield"));
  list.mark(worst);
  if (worst) show(worst);
  return card("Key characteristics", list.element, panel);
}

function frontCard(): HTMLElement {
  const table = main.table("interfaces");
  const title = "Cost against yield";
  if (table.length === 0) return card(title, note("Run the study with --optimise to compare sets of interface parts."));
  const pointOf = (row: Row): Point => ({
    x: row.number("cost"),
    y: 100 * row.number(row.number("front") ? "yield" : "search_yield"),
    colour: row.number("front") ? blue : grey,
    title: row.text("interfaces") || "none",
  });
  const front = table.rows({ front: 1 }).sort((a, b) => a.number("cost") - b.number("cost"));
  const points = [...table.rows({ front: 0 }), ...front].map(pointOf);
  // Nothing is to be had between two sets.
  const stairs = front.map(pointOf).flatMap((point, k, all) => [{ ...point, y: all[k - 1]?.y ?? point.y }, point]);
  const chart = h(
    "figure",
    {},
    scatter(points, stairs, [NaN, NaN], "cost for each product", "yield, %"),
    swatches([
      ["on the front", blue],
      ["beaten", grey],
    ]),
  );
  const faces: GridColumn<Row> = { name: "machined faces", value: (row) => row.text("interfaces") || "none" };
  return card(title, columns("even", chart, new Grid(front, [faces, ...columnsOf(table, "cost"), ...yields]).element));
}

function advice(title: string, name: string, names: string[], ...more: GridColumn<Row>[]): Child {
  const table = main.table(name);
  return table.length > 0 && card(title, new Grid(table.rows(), [...columnsOf(table, ...names), ...more]).element);
}

export function studyView(): Child[] {
  const whole = study.rows({ kc: "all" });
  const hasFleet = Number.isFinite(whole.at(-1)?.number("fleet_low") ?? NaN);
  const figures = whole.flatMap((row): [string, string, string][] => [
    [`yield ${row.text("scenario")} adjustment`, percent(row.number("yield"), 3) || "not known", ""],
    [`at least, ${row.text("scenario")} (95%)`, percent(row.number("yield_low"), 3), ""],
  ]);
  return [
    heading("Tolerance study", counted(whole[0]?.number("samples") ?? 0, "simulated product")),
    outOfDateAlert(whole.slice(0, 1), "study", "Run `twinfleet study` again."),
    tiles(...figures),
    whole[0]?.text("note") && h("p", "alert", `The intervals are wider for this: ${whole[0].text("note")}`),
    hasFleet && note("The lower bounds include what the number of measured parts leaves unknown. More parts raise them."),
    distributionsCard(),
    findingsCard(findings.rows({ job: "study" }), "component", "part"),
    !whole[0]?.text("out_of_date") &&
      outOfDateAlert(
        ["interfaces", "blanks", "shims", "widening"].flatMap((name) => main.table(name).rows()).slice(0, 1),
        "advice",
        "Run the study with --optimise again.",
      ),
    frontCard(),
    advice("Blanks", "blanks", ["component", "face", "name", "dimension", "designed", "blank"], share("covered")),
    advice("Stock shims", "shims", ["component", "sizes", "thickness", "order"], share("share"), ...yields),
    advice("Tolerances that can widen", "widening", ["variation", "unit", "tolerance", "factor", "low", "high"], ...yields),
  ];
}
