import type { Object3D } from "three";
import { Scale } from "./colours";
import type { Design } from "./design";
import { checkbox } from "./dom";
import { Viewer } from "./viewer";

/** A design in 3D, whose faces have numbers and can be picked. */
export class DesignViewer extends Viewer {
  onFace: (face: number | undefined, event: MouseEvent) => void = () => undefined;

  private outlined?: Object3D;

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

  outline(face: number | undefined): void {
    this.outlined?.removeFromParent();
    if (face !== undefined) this.content.add((this.outlined = this.design.skin.outline(face)));
    this.mark(String(face));
  }

  /** `most` is the end of the scale, if the values are not to set it. */
  showMap(values: Float32Array, title: string, signed: boolean, most = NaN): void {
    const scale = most > 0 ? new Scale(most, signed) : Scale.over(values, signed);
    this.design.skin.colour((_, i) => scale.colour(values[i] ?? NaN));
    this.show(scale.legend(title));
  }
}
