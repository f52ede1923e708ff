import { Color } from "three";
import { green, metal, orange, purple, sky } from "../colours";
import { main, type Row } from "../data";
import { type Design, designNamed } from "../design";
import { DesignViewer } from "../design_viewer";
import { button, card, type Child, choice, columns, command, facts, field, fill, go, h, heading, note, swatches } from "../dom";
import { columnsOf, Grid } from "../grid";
import { counted, fixed, shellWord } from "../text";
import { EditDraft } from "./edit_draft";
import { partNumberIn } from "./parts";
import { PlanDraft } from "./plan_draft";

/** They outlast a visit to another view. */
const drafts = new Map<string, [PlanDraft, EditDraft]>();

class FacePicker {
  readonly viewer: DesignViewer;
  readonly list: Grid<Row>;
  readonly details = h("div");
  readonly commands = h("div");
  picked: number[] = [];

  constructor(
    private readonly design: Design,
    private readonly cad: string,
    private readonly plan: PlanDraft,
    private readonly edits: EditDraft,
  ) {
    this.viewer = new DesignViewer(design);
    this.viewer.onFace = (face, event) => this.pick(face, event.shiftKey || event.ctrlKey || event.metaKey);
    const shown = design.faces[0]
      ? columnsOf(design.faces[0].table, "face", "name", "type", "x", "y", "z", "radius", "area")
      : [];
    const onPick = (row: Row): void => this.pick(row.number("face"), window.event instanceof MouseEvent && window.event.shiftKey);
    this.list = new Grid(design.faces, shown, { file: "faces.csv", page: 10, onPick });
    this.viewer.show(
      swatches([
        ["picked", orange],
        ["datum", green],
        ["changed", purple],
        ["same surface", sky],
      ]),
    );
    edits.preview();
    this.pick(undefined, false);
  }

  private pick(face: number | undefined, adding: boolean): void {
    const others = adding ? this.picked.filter((other) => other !== face) : [];
    this.picked = face === undefined || (adding && this.picked.includes(face)) ? others : [...others, face];
    const last = this.picked.at(-1);
    this.list.mark(this.design.faces[(last ?? 0) - 1]);
    fill(
      this.details,
      ...(last === undefined ? [note("Click a face, here or in the list. Hold Shift to pick several.")] : this.describe(last)),
    );
    this.refresh();
  }

  private describe(face: number): Child[] {
    const row = this.design.faces[face - 1];
    const datumButton = (letter: string): HTMLElement => {
      const is = this.plan.datums.get(letter) === face;
      const control = button(`Datum ${letter}`, () => {
        for (const [other, its] of this.plan.datumFaces()) if (its === face) this.plan.datums.delete(other);
        if (!is) this.plan.datums.set(letter, face);
        this.pick(face, false);
      });
      return Object.assign(control, { ariaPressed: String(is), disabled: /torus|freeform/.test(row?.text("type") ?? "") });
    };
    const changed = (): void => {
      this.edits.preview();
      this.refresh();
    };
    return [
      h("h3", {}, this.design.title(face)),
      facts(
        ["Type", row?.text("type")],
        ["Area", `${fixed(row?.number("area") ?? NaN, 1)} mm²`],
        this.picked.length > 1 && ["Picked", this.picked.join(", ")],
      ),
      h("div", "controls", ...["A", "B", "C"].map(datumButton)),
      h("h3", {}, "Change its parameters"),
      ...this.edits.form(face, changed),
    ];
  }

  private refresh(): void {
    const groupOf = (face: number): number | undefined => this.design.faces[face - 1]?.number("group");
    const datums = this.plan.datumFaces().map(([, face]) => face);
    const colours = this.design.faces.map((row) => {
      const face = row.number("face");
      const among = (faces: number[]): boolean => faces.some((other) => groupOf(other) === groupOf(face));
      return new Color(
        this.picked.includes(face)
          ? orange
          : this.edits.touches(face)
            ? purple
            : among(datums)
              ? green
              : among(this.picked)
                ? sky
                : metal,
      );
    });
    this.design.skin.colour((vertex) => colours[vertex.face - 1] ?? new Color(metal));
    this.viewer.draw();
    const edit = this.edits.command(this.cad);
    fill(
      this.commands,
      h("h3", {}, "Inspect"),
      command(`twinfleet inspect ${this.cad} scans/ -o out${datums.length > 0 ? ` --datums ${datums.join(",")}` : ""}`),
      note(
        datums.length > 0
          ? `Datums: ${this.plan
              .datumFaces()
              .map((pair) => pair.join(" = face "))
              .join(", ")}. With a saved plan, add --plan plan.toml.`
          : "With no datums, a best fit aligns each scan.",
      ),
      h("h3", {}, "Edit"),
      edit ? command(edit) : note("Change a face's parameters to get the command."),
      edit && note("The picture is a preview. The command rebuilds the solid, and refuses a change that needs another topology."),
    );
  }
}

export async function facesView(parameters: URLSearchParams): Promise<Child[]> {
  const listed = main.table("designs");
  const names = listed.distinct("part_number");
  const design = await designNamed(partNumberIn(parameters, names));
  const [source] = listed.rows({ part_number: design?.name ?? "" });
  if (!design || !source) return [];
  const [plan, edits] = drafts.get(design.name) ?? [new PlanDraft(), new EditDraft(design)];
  drafts.set(design.name, [plan, edits]);
  const cad = [source.text("path"), ...source.text("flags").split(" ").filter(Boolean)].map(shellWord).join(" ");
  const picker = new FacePicker(design, cad, plan, edits);
  const picked = (): [number, string][] => picker.picked.map((face) => [face, design.faces[face - 1]?.text("type") ?? ""]);
  return [
    heading(
      "Faces and editing",
      `${design.name} · ${counted(design.faces.length, "face")}`,
      names.length > 1 &&
        field(
          "Part number",
          choice(names, design.name, (part_number) => go("faces", { part_number })),
        ),
    ),
    columns(
      "wide-left",
      card("Model", h("div", "controls", picker.viewer.labelling(true)), picker.viewer.element),
      card("Picked face", picker.details),
    ),
    columns("even", card("Inspection plan", ...plan.form(picked)), card("Commands", picker.commands)),
    card("All faces", picker.list.element),
  ];
}
