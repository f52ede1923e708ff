import { interpolateRdYlBu, interpolateYlGnBu } from "d3-scale-chromatic";
import { Color } from "three";
import { dot, h } from "./dom";
import { short } from "./text";

/** Okabe and Ito's colours, which stay apart under every common colour blindness. */
export const blue = "#0072b2";
export const sky = "#56b4e9";
export const orange = "#e69f00";
export const vermilion = "#d55e00";
export const green = "#009e73";
export const purple = "#cc79a7";
export const yellow = "#f0e442";
export const grey = "#8d939c";
export const metal = "#c3ccd8";

const groups = [sky, green, purple, blue, "#b5a642", "#7f6fc4", "#8c6d4f", "#5fa8a0"];
export const groupColour = (index: number): string => groups[index % groups.length] ?? sky;

export const verdictColour = (verdict: string): string => ({ fail: vermilion, undecided: orange })[verdict] ?? blue;

/** Colours for lengths: about zero if they have a sign, and otherwise from it. */
export class Scale {
  private readonly steps: Color[];
  private readonly unknown = new Color(grey);

  constructor(
    readonly most: number,
    readonly signed: boolean,
  ) {
    this.steps = Array.from({ length: 129 }, (_, k) => new Color(this.css(k / 128)));
  }

  /** A round limit that all but the last hundredth of the values stay within. */
  static over(values: Float32Array, signed: boolean): Scale {
    const sizes = values.filter(Number.isFinite).map(Math.abs).sort();
    const most = Math.max(sizes[Math.floor(0.99 * sizes.length)] ?? 0, 1e-4);
    const decade = 10 ** Math.floor(Math.log10(most));
    return new Scale(decade * ([1, 1.5, 2, 3, 4, 5, 8].find((round) => round * decade >= most) ?? 10), signed);
  }

  private css(share: number): string {
    return this.signed ? interpolateRdYlBu(1 - share) : interpolateYlGnBu(share);
  }

  colour(value: number): Color {
    const share = this.signed ? (value / this.most + 1) / 2 : value / this.most;
    return this.steps[Math.round(128 * Math.min(1, Math.max(0, share)))] ?? this.unknown;
  }

  legend(title: string, unknown = "not measured"): HTMLElement {
    const shares = [1, 0.75, 0.5, 0.25, 0];
    const bar = h("div", "bar");
    bar.style.background = `linear-gradient(${Array.from({ length: 11 }, (_, k) => this.css(1 - k / 10)).join()})`;
    const tick = (share: number): HTMLElement => {
      const value = this.most * (this.signed ? 2 * share - 1 : share);
      return h("span", {}, (value > 0 && this.signed ? "+" : "") + short(value));
    };
    const ramp = h("div", "ramp", bar, h("div", "ticks", ...shares.map(tick)));
    return h("div", "legend", h("strong", {}, `${title}, mm`), ramp, unknown && h("span", {}, dot(grey), unknown));
  }
}
