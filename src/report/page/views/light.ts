import { Box3, BufferAttribute, type InstancedMesh, Matrix4, type MeshLambertMaterial, Vector3 } from "three";
import { blue, metal, orange, Scale, vermilion } from "../colours";
import { type Bundle, groupBy, load, main, Row } from "../data";
import { button, card, type Child, choice, columns, command, field, fill, h, heading, note, save, swatches, tiles } from "../dom";
import { columnsOf, Grid, grid, type GridColumn } from "../grid";
import { geometryOf, instancesOf, meshesIn, paint, placed, poseIn, type ShownMesh } from "../meshes";
import { counted, csv, fixed, shellWord } from "../text";
import { Viewer } from "../viewer";

const run = new Row(main.table("light_run"), 0);
const hidden = main.table("hidden");
const decisions = hidden.rows().map((row) => row.text("remove"));

/** Draws meshes wherever the model has the mesh of that number. */
class Stage {
  private readonly poses: Map<number, Row[]>;
  private centre?: Vector3;

  constructor(bundle: Bundle) {
    this.poses = groupBy(bundle.table("light_instances").rows(), (row) => row.number("mesh"));
  }

  draw(mesh: ShownMesh, material: MeshLambertMaterial): InstancedMesh {
    const place = (row: Row): Matrix4 =>
      placed(mesh, poseIn(row), (this.centre ??= mesh.origin.clone().applyMatrix4(poseIn(row))));
    return instancesOf(geometryOf(mesh), material, (this.poses.get(Number(mesh.row.text("name"))) ?? []).map(place));
  }
}

function beforeAndAfter(bundle: Bundle, stage: Stage): Child[] {
  const [before, after] = [new Viewer(), new Viewer()];
  const errors = Float32Array.from(bundle.table("before_points").numbers("error"));
  const scale = Scale.over(errors, false);
  const [plain, mapped] = [paint({ color: metal }), paint({ vertexColors: true })];
  const originals = meshesIn(bundle, "before").map((mesh) => {
    const colours = new Float32Array(mesh.points.length);
    for (let i = 0; i < colours.length / 3; i++) scale.colour(errors[mesh.firstPoint + i] ?? NaN).toArray(colours, 3 * i);
    const instances = stage.draw(mesh, plain);
    instances.geometry.setAttribute("color", new BufferAttribute(colours, 3));
    before.content.add(instances);
    return instances;
  });
  const light = paint({ color: metal });
  for (const mesh of meshesIn(bundle, "after")) after.content.add(stage.draw(mesh, light));
  const modes = ["Error map", "Surface", "Triangles"];
  const show = (mode: string): void => {
    for (const instances of originals) instances.material = mode === modes[0] ? mapped : plain;
    for (const material of [plain, light])
      Object.assign(material, { wireframe: mode === modes[2], flatShading: mode !== modes[2], needsUpdate: true }).color.set(
        mode === modes[2] ? blue : metal,
      );
    before.show(mode === modes[0] && scale.legend("Distance to the light model", errors.some(Number.isNaN) ? "removed" : ""));
    after.draw();
  };
  before.couple(after);
  before.frame();
  show(modes[0] ?? "");
  const thinned =
    run.number("thinned") > 0 &&
    note(
      "The model is too large to show whole: these pictures are thinned, and the distances are those of a sample of its points.",
    );
  return [
    h("div", "controls", field("Show", choice(modes, "", show))),
    columns("even", card("Before", before.element), card("After", after.element)),
    note("The errors are those at the original's vertices. The command distance finds the greatest anywhere, both ways."),
    thinned,
  ];
}

/** The last name of a path. */
function leaf(column: string, name: string): GridColumn<Row> {
  return {
    name,
    value: (row) => row.text(column),
    show: (row) => h("span", { title: row.text(column) }, row.text(column).split("/").pop()),
  };
}

function hiddenCard(bundle: Bundle, stage: Stage): HTMLElement {
  const title = "Hidden regions";
  if (hidden.length === 0)
    return card(
      title,
      note(run.number("sought") ? "None was found." : "Run simplify with --hidden hidden.csv to look for them."),
    );
  const viewer = new Viewer();
  const glass = paint({ color: metal, transparent: true, opacity: 0.13, depthWrite: false });
  for (const mesh of meshesIn(bundle, "before"))
    viewer.content.add(Object.assign(stage.draw(mesh, glass), { userData: { ghost: true } }));
  // They are drawn after the glass, which would dim them.
  const bright = (color: string): MeshLambertMaterial => paint({ color, transparent: true });
  const materials = { yes: bright(vermilion), no: bright(blue), picked: bright("#111111"), open: bright(orange) };
  materials.picked.depthTest = false;
  const regions = meshesIn(bundle, "hidden").map((mesh) => stage.draw(mesh, materials.open));
  for (const region of regions) viewer.content.add(region);
  const rows = hidden.rows();
  const tally = note("");
  let picked: Row | undefined;
  const refresh = (): void => {
    regions.forEach((region, k) => {
      region.material =
        k === picked?.index
          ? materials.picked
          : decisions[k] === "yes"
            ? materials.yes
            : decisions[k] === "no"
              ? materials.no
              : materials.open;
      region.renderOrder = k === picked?.index ? 2 : 1;
    });
    const removed = rows.filter((row) => decisions[row.index] === "yes");
    tally.textContent = `${removed.length} of ${counted(rows.length, "region")} to remove, with ${counted(
      removed.reduce((total, row) => total + row.number("triangles"), 0),
      "triangle",
    )}.`;
    const place = regions[picked?.index ?? -1];
    viewer.label(place ? [{ text: "picked", point: new Box3().setFromObject(place).getCenter(new Vector3()) }] : []);
    list.mark(picked);
    viewer.draw();
  };
  const answer = (row: Row, label: string, word: string): HTMLElement =>
    Object.assign(
      button(label, () => (decisions[row.index] = word)),
      { ariaPressed: String(decisions[row.index] === word) },
    );
  const deciding = {
    name: "decision",
    value: (row: Row) => decisions[row.index] ?? "",
    show: (row: Row) => h("span", "pair", answer(row, "Remove", "yes"), answer(row, "Keep", "no")),
  };
  const pick = (row: Row | undefined): void => {
    picked = row;
    refresh();
  };
  const list = new Grid(
    rows,
    [deciding, leaf("part", "of"), leaf("facing", "covered by"), ...columnsOf(hidden, "kind", "area", "triangles")],
    { page: 9, onPick: pick },
  );
  const all = (word: string) => (): void => {
    decisions.fill(word);
    refresh();
  };
  const names = hidden.names();
  const saved = (): string =>
    csv([names, ...rows.map((row) => names.map((name) => (name === "remove" ? (decisions[row.index] ?? "") : row.cell(name))))]);
  viewer.onPick = (hit) => pick(rows[regions.findIndex((region) => region === hit?.object)]);
  viewer.show(
    swatches([
      ["undecided", orange],
      ["remove", vermilion],
      ["keep", blue],
      ["picked", "#111111"],
    ]),
  );
  viewer.frame();
  refresh();
  const side = h("div");
  const words = main
    .table("light_command")
    .rows()
    .map((row) => row.text("word"));
  const file = words[words.indexOf("--hidden") + 1]?.split("/").pop() ?? "hidden.csv";
  const controls = h(
    "div",
    "controls",
    button("Remove all", all("yes")),
    button("Keep all", all("no")),
    button(`Save ${file}`, () => save(file, saved()), "primary"),
  );
  fill(side, list.element, tally, controls, command(words.map(shellWord).join(" ")));
  return card(title, columns("even", viewer.element, side));
}

export async function lightView(): Promise<Child[]> {
  const levels = main.table("levels");
  const finest = new Row(levels, 0);
  const bundle = await load("light");
  const stage = new Stage(bundle);
  const shown = bundle.table("before_meshes").length > 0;
  return [
    heading("Light model", `${run.text("input")} to ${finest.text("output")}`),
    tiles(
      ["triangles before", run.number("triangles")],
      ["triangles after", finest.number("triangles"), "good"],
      ["kept", `${fixed((100 * finest.number("triangles")) / run.number("triangles"), 1)}%`],
      ["draw calls", `${run.text("draw_calls")} → ${finest.text("draw_calls")}`],
      shown && ["at the farthest vertex", `${fixed(run.number("largest_error"), 3)} mm`],
    ),
    ...main
      .table("warnings")
      .rows()
      .map((row) => h("p", "alert", row.text("message"))),
    ...(shown ? beforeAndAfter(bundle, stage) : [note("The model was larger than memory, so there is no picture of it.")]),
    shown && hiddenCard(bundle, stage),
    levels.length > 1 &&
      card("Levels of detail", grid(levels, levels.rows(), ["output", "triangles", "draw_calls", "status", "message"])),
  ];
}
