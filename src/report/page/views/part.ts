import { Vector3 } from "three";
import { about, type Row } from "../data";
import { type Design, designNamed, type DeviationMap } from "../design";
import { DesignViewer } from "../design_viewer";
import { badge, button, card, type Child, choice, columns, facts, field, fill, go, h, heading, note } from "../dom";
import { grid } from "../grid";
import { fixed, naturally } from "../text";
import { findings, findingsCard, outOfDateAlert } from "./findings";
import { nameOf, oldRulesAlert, oldRulesMark, partNumberIn, parts, rowsOfPart } from "./parts";

type RowsOf = (table: string) => Row[];

function listed(rows: Row[], names: string[], page = 1000): Child {
  return rows[0] && grid(rows[0].table, rows, names, { page });
}

function faceDetails(face: number | undefined, design: Design, rowsOf: RowsOf): Child[] {
  const feature = rowsOf("features").find((row) => row.number("face") === face);
  if (face === undefined || !feature) return [note("Click a face for its nominal and measured values.")];
  const judged = rowsOf("readings").filter((row) => row.text("faces").split(" ").includes(String(face)));
  const millimetres = (name: string): string => fixed(feature.number(name)) && `${fixed(feature.number(name))} mm`;
  const parameters = rowsOf("parameters").filter((row) => row.number("face") === face);
  const isUncertaintyKnown = parameters.some((row) => row.number("uncertainty") >= 0);
  return [
    h("h3", {}, design.title(face)),
    facts(
      ["Type", feature.text("type")],
      ["Status", badge(feature.text("status"))],
      ["Points", feature.text("points")],
      ["RMS", millimetres("rms")],
    ),
    listed(parameters, ["parameter", "nominal", "measured", ...(isUncertaintyKnown ? ["uncertainty"] : [])]),
    parameters.length > 0 &&
      note(
        isUncertaintyKnown
          ? "Millimetres and degrees. The uncertainties are standard ones, with the scanner and the alignment."
          : "Millimetres and degrees. The scanner's uncertainty was not stated, so that of these values is not known.",
      ),
    listed(judged, ["name", "type", "actual", "verdict"]),
  ];
}

/** Each face moves a point along its own normal. Faces that are tangent there share the move. */
function magnify(design: Design, map: DeviationMap, factor: number): void {
  const heights = new Map(design.skin.vertices.map((vertex, i) => [vertex, map.form[i] || 0]));
  design.skin.bend((meeting) => {
    const shift = new Vector3();
    for (const vertex of meeting) {
      const alike = meeting.reduce((total, other) => total + vertex.normal.dot(other.normal) ** 2, 0) || 1;
      shift.addScaledVector(vertex.normal, (factor * (heights.get(vertex) ?? 0)) / alike);
    }
    return shift;
  });
}

function mapCards(design: Design, code: string, rowsOf: RowsOf): HTMLElement {
  const viewer = new DesignViewer(design);
  const map = design.map(code, rowsOf("features"));
  const details = h("div", {}, ...faceDetails(undefined, design, rowsOf));
  const kinds = ["Deviation from CAD", "Form error"];
  let kind = kinds[0] ?? "";
  const range = h("input", { type: "number", min: "0", step: "any", placeholder: "auto", oninput: () => show() });
  const show = (): void => viewer.showMap(kind === kinds[0] ? map.fromNominal : map.form, kind, true, range.valueAsNumber);
  const factor = h("output", {}, "off");
  const slider = h("input", { type: "range", min: "0", max: "3.5", step: "0.1", value: "0" });
  slider.oninput = () => {
    const times = slider.valueAsNumber > 0 ? Number((10 ** slider.valueAsNumber).toPrecision(2)) : 0;
    factor.value = times ? `× ${times}` : "off";
    magnify(design, map, times);
    viewer.draw();
  };
  viewer.onFace = (face) => {
    viewer.outline(face);
    fill(details, ...faceDetails(face, design, rowsOf));
  };
  const colours = choice(kinds, kind, (chosen) => {
    kind = chosen;
    show();
  });
  show();
  const controls = h(
    "div",
    "controls",
    field("Colours", colours),
    field("Range, mm", range),
    field("Magnify form", slider),
    factor,
    viewer.labelling(true),
  );
  const face = card("Face", details);
  face.classList.add("screen-only");
  return columns("wide-left", card("Deviation map", controls, viewer.element), face);
}

function chooser(part: Row, fleet: Row[]): Child[] {
  const step = (label: string, by: number): HTMLElement => {
    const other = fleet[fleet.indexOf(part) + by];
    return Object.assign(
      button(label, () => other && go("part", nameOf(other))),
      { disabled: !other },
    );
  };
  const numbers = parts.distinct("part_number");
  const names = fleet.map((row) => row.text("part"));
  return [
    numbers.length > 1 &&
      field(
        "Part number",
        choice(numbers, part.text("part_number"), (part_number) => go("part", { part_number })),
      ),
    field(
      "Part",
      choice(names, part.text("part"), (name) => go("part", { ...nameOf(part), part: name })),
    ),
    step("Previous", -1),
    step("Next", 1),
    button("Print", () => print(), "primary"),
  ];
}

export async function partView(parameters: URLSearchParams): Promise<Child[]> {
  const fleet = parts.rows({ part_number: partNumberIn(parameters) }).sort((a, b) => naturally(a.text("part"), b.text("part")));
  const part =
    fleet.find((row) => row.text("part") === parameters.get("part")) ??
    fleet.find((row) => row.text("status") !== "failed") ??
    fleet[0];
  if (!part) return [];
  const rowsOf = await rowsOfPart(part);
  const design = await designNamed(part.text("part_number"));
  const isStale = part.text("out_of_date") !== "";
  // Its map may be of another revision of the design.
  const code = isStale ? undefined : rowsOf("maps")[0]?.text("map");
  const section = (title: string, table: string, ...names: string[]): HTMLElement | false =>
    rowsOf(table).length > 0 && card(title, listed(rowsOf(table), names));
  const judged = section(
    "Characteristics",
    "tolerances",
    "name",
    "type",
    "faces",
    "nominal",
    "lower",
    "upper",
    "actual",
    ...(rowsOf("tolerances").some((row) => row.number("least") < row.number("greatest")) ? ["least", "greatest"] : []),
    "uncertainty",
    "verdict",
    "note",
  );
  if (judged) judged.append(note("Uncertainties are standard ones. A value within two of them of a limit is undecided."));
  const length = (name: string): string => fixed(part.number(name)) && `${fixed(part.number(name))} mm`;
  const summary = facts(
    ["Status", badge(part.text("status"))],
    part.text("verdict") !== "" && ["Verdict", badge(part.text("verdict"))],
    ["Faces measured", rowsOf("features").length > 0 && `${part.text("faces_measured")} of ${rowsOf("features").length}`],
    ["Median distance", length("median_distance")],
    ["Noise", length("noise")],
    ["Edge band", length("edge_band")],
    ["Scan", rowsOf("scans")[0]?.text("path").split("/").pop()],
    ["Lot", part.text("lot")],
    ["Date", part.text("date")],
  );
  summary.className = "summary";
  return [
    heading(
      part.text("part"),
      `Inspection of ${part.text("part_number")} · ${about.text("created").slice(0, 10)}`,
      ...chooser(part, fleet),
    ),
    summary,
    oldRulesAlert([part]),
    outOfDateAlert([part], "result", "Inspect its scan again."),
    !isStale && outOfDateAlert(rowsOf("tolerances").slice(0, 1), "verdict", "Inspect its scan again, with the plan."),
    !["", oldRulesMark].includes(part.text("message")) && h("p", "alert", part.text("message")),
    design && code !== undefined && mapCards(design, code, rowsOf),
    judged,
    findingsCard(findings.rows({ ...nameOf(part), job: "inspect" })),
    section("Faces to scan again", "rescan", "face", "name", "reason", "view_x", "view_y", "view_z", "needed_by"),
    section("Datum targets", "targets", "target", "x", "y", "z", "nx", "ny", "nz", "deviation", "uncertainty"),
    section("Views", "views", "view", "state", "overlap", "mismatch"),
    section(
      "Distances from the mesh",
      "deviations",
      ...["points", "share_left_out", "mean", "sigma", "min", "p05", "median", "p95", "max"],
    ),
    section("Pores", "pores", "pore", "x", "y", "z", "volume"),
    section(
      "Faces",
      "features",
      "face",
      "name",
      "type",
      "status",
      "points",
      "radius",
      "rms",
      "deviation_mean",
      "deviation_min",
      "deviation_max",
    ),
  ];
}
