import { Color } from "three";
import { Scale } from "./colours";
import type { Design } from "./design";
import { checkbox } from "./dom";
import { Viewer } from "./viewer";

const marked = new Color("#ffffff");

/** A design in 3D, whose faces have numbers and can be picked. */
export class DesignViewer extends Viewer {
  onFace: (face: number | undefined, event: MouseEvent) => void = () => undefined;

  constructor(readonly design: Design) {
    super();
    design.skin.bend();
    this.content.add(design.skin.object());
    this.onPick = (hit, event) => this.onFace(design.skin.faceOf(hit?.faceIndex), event);
    this.frame();
  }

  /** The labels' switch. */
  labelling(on: boolean): HTMLElement {
    const labels = this.design.faces.length > 1 ? this.design.skin.labels(80) : [];
    const turn = (shown: boolean): void => this.label(shown ? labels : [], this.design.skin.coarse);
    turn(on);
    return checkbox("Face numbers", on, turn);
  }

  /** All but a `picked` face are paled. `most` is the end of the scale, if the values are not to set it. */
  showMap(values: Float32Array, title: string, signed: boolean, picked?: number, most = NaN): void {
    const scale = most > 0 ? new Scale(most, signed) : Scale.over(values, signed);
    const paled = new Color();
    this.design.skin.colour((vertex, i) => {
      const colour = scale.colour(values[i] ?? NaN);
      return picked === undefined || vertex.face === picked ? colour : paled.lerpColors(colour, marked, 0.55);
    });
    this.show(scale.legend(title));
  }
}
