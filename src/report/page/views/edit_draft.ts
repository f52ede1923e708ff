import { Vector3 } from "three";
import type { Design } from "../design";
import { button, type Child, field, h, note } from "../dom";
import type { Vertex } from "../skin";
import { distanceFrom, normalOf, type Surface } from "../surface";
import { shellWord } from "../text";

type Changes = Map<string, number>;

function changed(designed: Surface, changes: Changes, origin: Vector3): Surface {
  const get = (key: string, otherwise: number): number => changes.get(key) ?? otherwise;
  const vector = (prefix: string, v: Vector3): Vector3 =>
    new Vector3(get(`${prefix}x`, v.x), get(`${prefix}y`, v.y), get(`${prefix}z`, v.z));
  return {
    ...designed,
    point: vector("", designed.point.clone().add(origin)).sub(origin),
    axis: vector("n", designed.axis).normalize(),
    radius: get("radius", designed.radius),
    radius2: get("radius2", designed.radius2),
    angle: get("angle", designed.angle),
  };
}

/** The changes that the user has made to the faces of one design, by the first face of each surface. */
export class EditDraft {
  private readonly changes = new Map<number, Changes>();

  constructor(private readonly design: Design) {}

  private groupOf(face: number): number {
    return this.design.faces[face - 1]?.number("group") ?? face;
  }

  touches(face: number): boolean {
    return (this.changes.get(this.groupOf(face))?.size ?? 0) > 0;
  }

  /** Empty with no change. */
  command(cad: string): string {
    const sets = [...this.changes].flatMap(([face, changes]) =>
      [...changes].map(([key, value]) => `--set ${shellWord(`${face}:${key}=${value}`)}`),
    );
    return sets.length > 0 ? `twinfleet edit ${cad} -o edited.step ${sets.join(" ")}` : "";
  }

  /** Moves each point of a changed face to where that meets its neighbours now. */
  preview(): void {
    const pairs = this.design.faces.map((_, f) => {
      const designed = this.design.surface(f + 1);
      const changes = this.changes.get(this.groupOf(f + 1)) ?? new Map<string, number>();
      const leader = changes.size > 0 ? this.design.surface(this.groupOf(f + 1)) : designed;
      return (
        designed &&
        leader && { designed, wanted: changed(leader, changes, this.design.mesh.origin), offset: changes.get("offset") ?? 0 }
      );
    });
    const shiftOf = (meeting: Vertex[]): Vector3 | undefined => {
      const start = meeting[0]?.position;
      if (!start || !meeting.some((vertex) => this.touches(vertex.face))) return undefined;
      const point = start.clone();
      const order = [...meeting].sort((a, b) => Number(this.touches(a.face)) - Number(this.touches(b.face)));
      for (let round = 0; round < (meeting.length > 1 ? 12 : 1); round++) {
        for (const pair of order.map((vertex) => pairs[vertex.face - 1])) {
          if (!pair) continue;
          const miss = distanceFrom(pair.wanted, point) - pair.offset - distanceFrom(pair.designed, start);
          point.addScaledVector(normalOf(pair.wanted, point), -miss);
        }
      }
      return point.sub(start);
    };
    this.design.skin.bend(shiftOf);
  }

  form(face: number, onChange: () => void): Child[] {
    const group = this.groupOf(face);
    const row = this.design.faces[group - 1];
    if (!row || row.text("type") === "freeform") return [note("A freeform face has no parameters.")];
    const changes = this.changes.get(group) ?? new Map<string, number>();
    this.changes.set(group, changes);
    const keys = ["x", "y", "z", "nx", "ny", "nz", "radius", "radius2", "angle"].filter((key) =>
      Number.isFinite(row.number(key)),
    );
    const inputs = [...keys, "offset"].map((key) => {
      const designed = key === "offset" ? 0 : Number(row.number(key).toFixed(6));
      const input = h("input", {
        type: "number",
        step: "any",
        defaultValue: String(designed),
        value: String(changes.get(key) ?? designed),
      });
      input.oninput = () => {
        if (Number.isFinite(input.valueAsNumber) && input.valueAsNumber !== designed) changes.set(key, input.valueAsNumber);
        else changes.delete(key);
        onChange();
      };
      return field(key, input);
    });
    const form = h("form", "parameters", ...inputs);
    const reset = (): void => {
      changes.clear();
      form.reset();
      onChange();
    };
    return [
      form,
      h("div", "controls", button("Reset this face", reset)),
      note("Millimetres and degrees. A positive offset adds material."),
    ];
  }
}
