import { button, type Child, choice, field, fill, h, note, save } from "../dom";
import { Grid } from "../grid";
import { tomlText } from "../text";

interface Kind {
  /** How many faces it takes; 0 for any number. */
  faces: number;
  /** The types of face that suit it; none for any. */
  on?: string[];
  datums?: "needed" | "optional";
}

const round = ["cylinder", "cone", "sphere"];
const straight = ["plane", "cylinder", "cone"];
const kinds: Record<string, Kind> = {
  diameter: { faces: 0, on: ["cylinder", "sphere"] },
  radius: { faces: 0, on: ["cylinder", "sphere", "torus"] },
  distance: { faces: 2, on: ["plane", ...round] },
  angle: { faces: 2, on: straight },
  "cone-angle": { faces: 0, on: ["cone"] },
  flatness: { faces: 0, on: ["plane"] },
  straightness: { faces: 0, on: straight },
  roundness: { faces: 0, on: round },
  cylindricity: { faces: 0, on: ["cylinder"] },
  parallelism: { faces: 0, on: straight, datums: "needed" },
  perpendicularity: { faces: 0, on: straight, datums: "needed" },
  angularity: { faces: 0, on: straight, datums: "needed" },
  position: { faces: 0, on: ["plane", ...round], datums: "needed" },
  coaxiality: { faces: 0, on: round, datums: "needed" },
  "circular-runout": { faces: 0, on: straight, datums: "needed" },
  "total-runout": { faces: 0, on: straight, datums: "needed" },
  profile: { faces: 0, datums: "optional" },
};

interface Characteristic {
  name: string;
  type: string;
  faces: number[];
  datums: string[];
  tolerance: number;
}

/** The datums and characteristics that the user has chosen for one design. */
export class PlanDraft {
  readonly datums = new Map<string, number>();
  private readonly characteristics: Characteristic[] = [];
  private uncertainty = NaN;

  /** In order of precedence. */
  datumFaces(): [letter: string, face: number][] {
    return [...this.datums].sort();
  }

  toml(): string {
    const list = (items: string[]): string => `[${items.join(", ")}]`;
    const tables = this.characteristics.map((c) =>
      [
        "[[characteristic]]",
        `name = ${tomlText(c.name)}`,
        `type = ${tomlText(c.type)}`,
        `faces = ${list(c.faces.map(String))}`,
        ...(c.datums.length > 0 ? [`datums = ${list(c.datums.map(tomlText))}`] : []),
        `tolerance = ${c.tolerance}`,
      ].join("\n"),
    );
    const scanner =
      this.uncertainty >= 0 ? `uncertainty = ${this.uncertainty}` : "# uncertainty = 0.005    # standard, mm; verdicts need it";
    const datums = ["[datums]", ...this.datumFaces().map(([letter, face]) => `${letter} = ${face}`)].join("\n");
    return ["format_version = 1", `[scanner]\n${scanner}`, datums, ...tables].join("\n\n") + "\n";
  }

  private faultIn(c: Characteristic, types: string[]): string {
    const kind = kinds[c.type];
    if (c.faces.length === 0 || (kind?.faces && kind.faces !== c.faces.length))
      return kind?.faces ? "Pick two faces: hold Shift for the second." : "Pick a face first.";
    if (kind?.on && types.some((type) => !kind.on?.includes(type)))
      return `A ${c.type} is for these faces: ${kind.on.join(", ")}.`;
    if (kind?.datums === "needed" && c.datums.length === 0) return "Choose a datum first.";
    if (!(c.tolerance > 0)) return "Give a tolerance above zero.";
    return this.characteristics.some((other) => other.name === c.name) ? "Another characteristic has that name." : "";
  }

  /** `picked` gives the faces that are picked now, with their types. */
  form(picked: () => [face: number, type: string][]): Child[] {
    const [list, fault] = [h("div"), h("p", "fault")];
    const name = h("input", { placeholder: "automatic" });
    const tolerance = h("input", { type: "number", step: "any", min: "0", value: "0.1" });
    const scanner = h("input", {
      type: "number",
      step: "any",
      min: "0",
      value: this.uncertainty >= 0 ? String(this.uncertainty) : "",
    });
    scanner.oninput = () => (this.uncertainty = scanner.valueAsNumber);
    const frame = choice(["A", "A B", "A B C", "B", "C", "B C"], "A B C", () => undefined);
    const type = choice(Object.keys(kinds), "", (chosen) => (frame.disabled = !kinds[chosen]?.datums));
    frame.disabled = true;
    const remove = (c: Characteristic): void => {
      this.characteristics.splice(this.characteristics.indexOf(c), 1);
      draw();
    };
    const saving = button("Save plan.toml", () => save("plan.toml", this.toml()), "primary");
    const draw = (): void => {
      const shown = (["name", "type", "faces", "datums", "tolerance"] as const).map((key) => ({
        name: key,
        value: (c: Characteristic) => [c[key]].flat().join(" "),
      }));
      const removal = { name: "", value: () => "", show: (c: Characteristic) => button("Remove", () => remove(c)) };
      fill(list, new Grid(this.characteristics, [...shown, removal], { empty: "No characteristic yet." }).element);
      saving.disabled = this.characteristics.length === 0;
    };
    const add = (): void => {
      const faces = picked().map(([face]) => face);
      const datums = frame.disabled ? [] : frame.value.split(" ").filter((letter) => this.datums.has(letter));
      const c = {
        name: name.value.trim() || `${type.value} ${faces.join("-")}`,
        type: type.value,
        faces,
        datums,
        tolerance: tolerance.valueAsNumber,
      };
      fault.textContent = this.faultIn(
        c,
        picked().map(([, its]) => its),
      );
      if (fault.textContent) return;
      this.characteristics.push(c);
      name.value = "";
      draw();
    };
    draw();
    return [
      h(
        "div",
        "controls",
        field("Characteristic", type),
        field("Tolerance", tolerance),
        field("To datums", frame),
        field("Name", name),
        button("Add", add),
      ),
      note("For the picked faces. A size's tolerance is plus or minus; a zone's is its width."),
      fault,
      list,
      h("div", "controls", field("Scanner uncertainty, mm", scanner), saving),
    ];
  }
}
