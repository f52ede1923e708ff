import { Color, EdgesGeometry, LineBasicMaterial, LineSegments, Mesh, Vector3 } from "three";
import { type Point, scatter } from "../charts";
import { blue, grey, metal, orange, purple, sky, vermilion } from "../colours";
import { type Bundle, groupBy, load, main, type Row } from "../data";
import { badge, card, type Child, choice, columns, facts, field, fill, go, h, heading, note, swatches } from "../dom";
import { Graph } from "../graph";
import { columnsOf, Grid, grid } from "../grid";
import { geometryOf, meshesIn, paint, placed, poseIn } from "../meshes";
import { counted, fixed, naturally } from "../text";
import { Viewer } from "../viewer";
import { findings, findingsCard, outOfDateAlert } from "./findings";

const states: Record<string, string> = { "as-built": sky, interface: purple, "as-designed": orange };

const hint = "The designs, in this serial's poses. Click a component, here or in the graph.";

function assemblyCards(bundle: Bundle, serial: string): Child {
  const components = bundle.table("twin_components").rows();
  const names = components.map((row) => row.text("component"));
  const colourOf = (k: number): string => states[components[k]?.text("state") ?? ""] ?? metal;
  const placements = bundle.table("placements").rows({ serial });
  if (components.length === 0) return undefined;
  const viewer = new Viewer();
  let centre: Vector3 | undefined;
  const bodies = meshesIn(bundle, "twin").map((mesh, k) => {
    const placement = placements.find((row) => row.text("component") === names[k]);
    const body = new Mesh(geometryOf(mesh), paint({ color: colourOf(k) }));
    if (!placement) return body;
    centre ??= mesh.origin.clone().applyMatrix4(poseIn(placement));
    body.applyMatrix4(placed(mesh, poseIn(placement), centre));
    viewer.content.add(
      body.add(new LineSegments(new EdgesGeometry(body.geometry, 30), new LineBasicMaterial({ color: 0x27303c }))),
    );
    return body;
  });
  const links = bundle
    .table("twin_links")
    .rows()
    .map((row) => ({
      from: names.indexOf(row.text("from")),
      to: names.indexOf(row.text("to")),
      kind: row.text("kind"),
      label: row.text("label"),
    }));
  const caption = note(hint);
  const select = (chosen: number): void => {
    graph.select(new Set([chosen]));
    bodies.forEach((body, k) =>
      body.material.color.set(colourOf(k)).lerp(new Color("white"), chosen < 0 || k === chosen ? 0 : 0.75),
    );
    const part = placements.find((row) => row.text("component") === names[chosen])?.text("part");
    caption.textContent =
      chosen < 0 ? hint : `${names[chosen]}: ${components[chosen]?.text("state")}${part ? `, part ${part}` : ""}`;
    viewer.draw();
  };
  const graph = new Graph(
    names.map((name, k) => ({ name, colour: colourOf(k) })),
    links,
    links.length <= 16,
    select,
  );
  viewer.onPick = (hit) => select(bodies.findIndex((body) => body === hit?.object));
  viewer.show(swatches(Object.entries(states)));
  viewer.frame();
  return columns(
    "even",
    card("Assembly", placements.length > 0 ? viewer.element : note("This serial was not assembled."), caption),
    card(
      "Contact graph",
      graph.element,
      swatches([
        ["joint", grey],
        ["key characteristic", vermilion],
      ]),
    ),
  );
}

function kcCard(bundle: Bundle, serial: string, serials: string[]): Child {
  const table = bundle.table("kcs");
  const rows = table.rows({ serial });
  const chart = h("div");
  const show = (kc: Row): void => {
    const bySerial = groupBy(table.rows({ kc: kc.text("kc") }), (row) => row.text("serial"));
    const plot = (column: string): HTMLElement => {
      const points = serials.map((name, k): Point => {
        const row = bySerial.get(name)?.[0];
        const y = row && (name === serial || !row.text("out_of_date")) ? row.number(column) : NaN;
        return {
          x: k + 1,
          y,
          colour: name === serial ? orange : blue,
          title: `${name}: ${fixed(y)}`,
          onclick: () => go("twin", { serial: name }),
        };
      });
      const drawn = scatter(
        points,
        [],
        [kc.number("lower"), kc.number("upper")],
        "serials, with this one in orange",
        kc.text("type") === "angle" ? "deg" : "mm",
      );
      return h("figure", {}, h("figcaption", {}, `${kc.text("kc")}, ${column} adjustment`), drawn);
    };
    fill(chart, columns("even", plot("before"), plot("after")));
  };
  const shown = columnsOf(
    table,
    "kc",
    "type",
    "nominal",
    "lower",
    "upper",
    "before",
    "verdict_before",
    "after",
    "uncertainty",
    "verdict",
  );
  const list = new Grid(rows, shown, { onPick: show });
  if (!rows[0]) return undefined;
  list.mark(rows[0]);
  show(rows[0]);
  return card("Key characteristics", list.element, chart);
}

export async function twinView(parameters: URLSearchParams): Promise<Child[]> {
  const twins = main.table("twins");
  const serials = [...twins.distinct("serial")].sort(naturally);
  const serial = serials.find((name) => name === parameters.get("serial")) ?? serials[0] ?? "";
  const [twin] = twins.rows({ serial });
  const bundle = await load("twins");
  const section = (title: string, name: string, names: string[], file?: string): Child => {
    const rows = bundle.table(name).rows({ serial });
    return rows.length > 0 && card(title, grid(bundle.table(name), rows, names, { file }));
  };
  const verdict = (column: string): Child => twin?.text(column) && badge(twin.text(column));
  const summary = facts(
    ["Status", verdict("status")],
    ["Before adjustment", verdict("verdict_before")],
    ["After adjustment", verdict("verdict")],
  );
  summary.className = "summary";
  const onPick = (row: Row): void => go("twin", { serial: row.text("serial") });
  return [
    heading(
      `Serial ${serial}`,
      `One of ${counted(serials.length, "twin")}`,
      field(
        "Serial",
        choice(serials, serial, (name) => go("twin", { serial: name })),
      ),
    ),
    summary,
    outOfDateAlert(twins.rows({ serial }), "twin", "Make nothing from it, and run `twinfleet assemble` again."),
    twin?.text("message") && h("p", "alert", twin.text("message")),
    assemblyCards(bundle, serial),
    kcCard(bundle, serial, serials),
    findingsCard([...findings.rows({ job: "assemble", serial }), ...findings.rows({ job: "assemble", serial: "" })], "part"),
    section(
      "Interface parts to make",
      "machining",
      [
        "component",
        "face",
        "name",
        "place",
        "x",
        "y",
        "z",
        "thickness",
        "diameter",
        "removed",
        ...["note", "out_of_date"].filter((name) =>
          bundle
            .table("machining")
            .rows({ serial })
            .some((row) => row.text(name)),
        ),
      ],
      "machining.csv",
    ),
    section("Gaps to fill", "fills", ["component", "before", "after", "upper", "verdict"]),
    section("Interference", "interference", ["a", "b", "depth", "x", "y", "z"]),
    section("Joints", "joints", ["joint", "type", "made_as", "gap", "eccentricity"]),
    card(
      "All serials",
      grid(twins, twins.rows(), ["serial", "status", "verdict_before", "verdict", "message"], {
        file: "serials.csv",
        page: 8,
        onPick,
      }),
    ),
  ];
}
