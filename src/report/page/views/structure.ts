import { Color, type InstancedMesh, Vector3 } from "three";
import { groupColour, metal, orange } from "../colours";
import { type Bundle, groupBy, load, main, Row } from "../data";
import { button, card, checkbox, type Child, choice, columns, field, fill, h, heading, note, save } from "../dom";
import { Graph } from "../graph";
import { grid } from "../grid";
import { geometryOf, instancesOf, meshesIn, paint, placed, poseIn } from "../meshes";
import { counted } from "../text";
import { Viewer } from "../viewer";
import { type Group, type Item, ProductTree } from "./product_tree";
import { TreeList } from "./tree_list";

const mostInGraph = 1200;
const run = new Row(main.table("structure_run"), 0);
const contacts = main.table("contacts");
/** It outlasts a visit to another view. */
let edited: ProductTree | undefined;

class StructureEditor {
  readonly viewer = new Viewer();
  readonly list: TreeList;
  readonly graphPane = h("div");
  readonly tools = h("div");
  readonly saving = h("div", "controls");
  readonly touching = h("div");
  isolated = false;
  private readonly bodies: { instances: InstancedMesh; parts: number[]; poses: ReturnType<typeof placed>[] }[] = [];
  private readonly pairs: [number, number][];
  private graph?: { drawn: Graph; parts: number[] };
  private picked?: Item;

  constructor(
    private readonly tree: ProductTree,
    bundle: Bundle,
  ) {
    const index = new Map(tree.parts.map((row, k) => [row.text("part"), k]));
    this.pairs = contacts.rows().map((row) => [index.get(row.text("a")) ?? 0, index.get(row.text("b")) ?? 0]);
    this.list = new TreeList(
      tree,
      (item) => this.colourOf(item),
      (item) => this.select(item),
      (item, to) => this.change(item, () => tree.move(item, to)),
    );
    const byMesh = groupBy(tree.parts, (row) => row.text("mesh"));
    let centre: Vector3 | undefined;
    for (const mesh of meshesIn(bundle, "structure")) {
      const rows = byMesh.get(mesh.row.text("name")) ?? [];
      const poses = rows.map((row) => placed(mesh, poseIn(row), (centre ??= mesh.origin.clone().applyMatrix4(poseIn(row)))));
      const instances = instancesOf(geometryOf(mesh), paint(), poses);
      this.bodies.push({ instances, poses, parts: rows.map((row) => row.index) });
      this.viewer.content.add(instances);
    }
    this.viewer.onPick = (hit) =>
      this.select(this.bodies.find((body) => body.instances === hit?.object)?.parts[hit?.instanceId ?? -1]);
    this.viewer.frame();
    this.select(undefined);
  }

  /** That of its sub-assembly below the root. */
  private colourOf(item: Item): string {
    let group = typeof item === "number" ? this.tree.homes[item] : item;
    while (group?.parent?.parent) group = group.parent;
    return group?.parent ? groupColour(group.parent.groups.indexOf(group)) : metal;
  }

  private change(then: Item | undefined, edit: () => void): void {
    edit();
    this.select(then);
  }

  select(item: Item | undefined): void {
    this.picked = item;
    const chosen = new Set(item === undefined ? [] : this.tree.partsIn(item));
    this.list.show(item);
    this.showModel(chosen);
    this.showGraph(chosen);
    fill(
      this.tools,
      ...(item === undefined
        ? [note("Pick a part or a group, in any of the three. Drag it onto a group to move it.")]
        : this.toolsFor(item)),
    );
    const rows = contacts.rows().filter((row) => chosen.size === 0 || this.pairs[row.index]?.some((part) => chosen.has(part)));
    fill(
      this.touching,
      grid(contacts, rows, ["a", "b", "kind", "gap", "area", "status", "message"], { file: "picked-contacts.csv", page: 8 }),
    );
    const [undo, saving] = [
      button("Undo", () => this.change(undefined, () => this.tree.undo())),
      button("Save edits.toml", () => save("edits.toml", this.tree.toml()), "primary"),
    ];
    undo.disabled = saving.disabled = this.tree.changes === 0;
    fill(
      this.saving,
      note(
        this.tree.changes > 0
          ? `${counted(this.tree.changes, "edit")}: save into the output folder, and run structure again.`
          : "",
      ),
      undo,
      saving,
    );
  }

  isolate(on: boolean): void {
    this.isolated = on;
    this.select(this.picked);
  }

  private showModel(chosen: Set<number>): void {
    const colour = new Color();
    for (const { instances, parts, poses } of this.bodies) {
      parts.forEach((part, k) => {
        const aside = chosen.size > 0 && !chosen.has(part);
        instances.setColorAt(
          k,
          chosen.has(part) ? colour.set(orange) : colour.set(this.colourOf(part)).lerp(new Color("white"), aside ? 0.45 : 0),
        );
        const pose = poses[k];
        if (pose) instances.setMatrixAt(k, aside && this.isolated ? pose.clone().scale(new Vector3()) : pose);
      });
      instances.instanceMatrix.needsUpdate = true;
      if (instances.instanceColor) instances.instanceColor.needsUpdate = true;
    }
    this.viewer.element.dataset.picked = String(chosen.size);
    this.viewer.draw();
  }

  /** Of a large product, only what is picked and what touches that. */
  private showGraph(chosen: Set<number>): void {
    const whole = this.tree.parts.length <= mostInGraph;
    if (!this.graph || !whole) {
      const near = [...chosen, ...this.pairs.filter((pair) => pair.some((part) => chosen.has(part))).flat()];
      const parts = whole ? this.tree.parts.map((row) => row.index) : [...new Set(near)].slice(0, mostInGraph);
      const places = new Map(parts.map((part, k) => [part, k]));
      const links = contacts.rows().flatMap((row) => {
        const [from, to] = (this.pairs[row.index] ?? []).map((part) => places.get(part));
        return from === undefined || to === undefined
          ? []
          : [{ from, to, kind: row.text("status"), label: `${row.text("a")} and ${row.text("b")}` }];
      });
      const nodes = parts.map((part) => ({ name: this.tree.parts[part]?.text("part") ?? "", colour: metal }));
      this.graph = { parts, drawn: new Graph(nodes, links, false, (node) => this.select(parts[node])) };
      fill(this.graphPane, parts.length > 0 ? this.graph.drawn.element : note("Pick a part or a group to see what touches it."));
    }
    const { drawn, parts } = this.graph;
    drawn.recolour((node) => this.colourOf(parts[node] ?? 0));
    drawn.select(new Set(parts.flatMap((part, k) => (chosen.has(part) ? [k] : []))));
  }

  private toolsFor(item: Item): Child[] {
    const tree = this.tree;
    const group: Group | undefined = typeof item === "number" ? undefined : item;
    const home = typeof item === "number" ? tree.homes[item] : item.parent;
    const [name, fault] = [h("input", { value: group?.name ?? "" }), h("p", "fault")];
    const named = (own: Group | undefined, edit: (text: string) => void) => (): void => {
      fault.textContent = tree.faultIn(name.value.trim(), own);
      if (!fault.textContent) this.change(item, () => edit(name.value.trim()));
    };
    const targets = tree.allGroups().filter((other) => tree.canMove(item, other));
    const mover = choice(["", ...targets.map((other) => other.name)], "", () => {
      const to = targets[mover.selectedIndex - 1];
      if (to) this.change(item, () => tree.move(item, to));
    });
    return [
      h(
        "div",
        "controls",
        field("Group name", name),
        group &&
          button(
            "Rename",
            named(group, (text) => tree.rename(group, text)),
          ),
        home &&
          button(
            "Put in a new group",
            named(undefined, (text) => tree.move(item, home, text)),
          ),
        home && field("Move to", mover),
      ),
      fault,
    ];
  }
}

export async function structureView(): Promise<Child[]> {
  const parts = main.table("structure").rows();
  edited ??= new ProductTree(parts, run.text("product"), new Row(main.table("structure_edits"), 0).text("text"));
  const editor = new StructureEditor(edited, await load("structure"));
  const isolating = h(
    "div",
    "controls",
    checkbox("Only what is picked", false, (on) => editor.isolate(on)),
  );
  return [
    heading(
      "Structure",
      `${run.text("product")} · ${counted(parts.length, "part")} · ${counted(contacts.length, "contact")}`,
      editor.saving,
    ),
    columns(
      "three",
      card("Tree", editor.list.element),
      card("Model", isolating, editor.viewer.element),
      card("Contact graph", editor.graphPane),
    ),
    card("Edit", editor.tools),
    card("Contacts", editor.touching),
  ];
}
