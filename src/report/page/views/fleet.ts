import { barsOf, histogram, type Limits, type Point, scatter } from "../charts";
import { verdictColour } from "../colours";
import { type Bundle, load, main, type Row } from "../data";
import { designNamed } from "../design";
import { DesignViewer } from "../design_viewer";
import { card, type Child, choice, columns, field, fill, go, h, heading, note } from "../dom";
import { columnsOf, Grid } from "../grid";
import { counted, fixed, naturally } from "../text";
import { failing, nameOf, partLink, partNumberIn, parts, verdicts } from "./parts";

function partsCard(fleet: Row[]): HTMLElement {
  const carried = parts.names().filter((name) => parts.column(name)?.meaning === "From the manifest");
  const shown = [
    partLink,
    ...columnsOf(parts, "status"),
    ...(verdicts.length > 0 ? [...columnsOf(parts, "verdict"), failing] : []),
    ...columnsOf(parts, "median_distance", "noise", "faces_measured", ...carried, "message"),
  ];
  return card("Parts", new Grid(fleet, shown, { file: "fleet.csv", page: 10 }).element);
}

/** `series` says where the values of the fleet's parts begin. */
function charts(bundle: Bundle, series: Row | undefined, fleet: Row[], title: string, limits: Limits): Child[] {
  if (!series) return [note("The fleet has too many values to chart this one. The CSV files have them all.")];
  const values = bundle.table("series_values");
  const first = series.number("first");
  // As for the moving range: by date if most have one, and those without come last.
  const dated = 2 * fleet.filter((row) => row.text("date") !== "").length > fleet.length;
  const dateOf = (row: Row): string => row.text("date") || "9999";
  const points = fleet
    .map((row, k) => ({ row, at: first + k }))
    .sort((a, b) => (dated ? naturally(dateOf(a.row), dateOf(b.row)) : 0) || naturally(a.row.text("part"), b.row.text("part")))
    .map(({ row, at }, k): Point => {
      const y = values.numbers("value")[at] ?? NaN;
      const verdict = ["", "pass", "undecided", "fail"][values.numbers("verdict")[at] ?? 0] ?? "";
      return {
        x: k + 1,
        y,
        colour: verdictColour(verdict),
        title: `${row.text("part")}: ${fixed(y)} ${verdict}`,
        onclick: () => go("part", nameOf(row)),
      };
    });
  return [
    columns(
      "even",
      h("figure", {}, h("figcaption", {}, "Histogram"), histogram(barsOf(points.map((p) => p.y)), limits, title, "parts")),
      h(
        "figure",
        {},
        h("figcaption", {}, "Run chart"),
        scatter(points, fleet.length > 300 ? [] : points, limits, `parts, by ${dated ? "date" : "name"}`, title),
      ),
    ),
  ];
}

function characteristicsCard(bundle: Bundle, number: string, fleet: Row[], judged: boolean): Child {
  const table = main.table(judged ? "capability" : "fleet");
  const rows = table.rows({ part_number: number });
  const shown = judged
    ? columnsOf(table, "name", "type", "faces", "lower", "upper", "mean", "sigma", "cpk", "ppk", "pass", "fail", "undecided")
    : columnsOf(table, "face", "parameter", "nominal", "mean", "sigma", "min", "max", "parts", "drift");
  const panel = h("div");
  const show = (row: Row): void => {
    const name = judged
      ? `${row.text("name")}: ${row.text("type")} of face ${row.text("faces")}`
      : `${row.text("parameter")} of face ${row.text("face")}`;
    const unit = /angle|tilt/.test(row.text(judged ? "type" : "parameter")) ? "deg" : "mm";
    const [series] = bundle.table("series").rows({ table: judged ? "capability" : "fleet", row: row.index });
    const remark = row.text("note") && note(`Read the indices with care: ${row.text("note")}.`);
    fill(panel, h("h3", {}, name), ...charts(bundle, series, fleet, unit, [row.number("lower"), row.number("upper")]), remark);
  };
  const list = new Grid(rows, shown, { file: judged ? "characteristics.csv" : "parameters-of-fleet.csv", page: 8, onPick: show });
  const worst = judged ? [...rows].sort((a, b) => b.number("fail") - a.number("fail"))[0] : rows[0];
  if (!worst) return undefined;
  list.mark(worst);
  show(worst);
  return card(judged ? "Characteristics" : "Parameters of the faces", list.element, panel);
}

async function mapCards(number: string): Promise<Child> {
  const design = await designNamed(number);
  if (!design) return undefined;
  const viewer = new DesignViewer(design);
  const kinds = ["Mean deviation", "Standard deviation"];
  const show = (kind: string): void => {
    const mean = kind === kinds[0];
    viewer.showMap(design.spread(design.sites.map((site) => site.number(mean ? "mean" : "sigma"))), kind, mean);
  };
  show(kinds[0] ?? "");
  const controls = h("div", "controls", field("Map", choice(kinds, "", show)), viewer.labelling(true));
  return card(
    "The fleet on the model",
    controls,
    viewer.element,
    note("Over the parts that show each place. Positive is outside the material."),
  );
}

export async function fleetView(parameters: URLSearchParams): Promise<Child[]> {
  const number = partNumberIn(parameters);
  const fleet = parts.rows({ part_number: number });
  const numbers = parts.distinct("part_number");
  const series = await load("series");
  return [
    heading(
      "Fleet",
      `${number} · ${counted(fleet.length, "part")}`,
      numbers.length > 1 &&
        field(
          "Part number",
          choice(numbers, number, (part_number) => go("fleet", { part_number })),
        ),
    ),
    partsCard(fleet),
    characteristicsCard(series, number, fleet, true),
    await mapCards(number),
    characteristicsCard(series, number, fleet, false),
  ];
}
