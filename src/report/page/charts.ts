import { bin, extent, max, ticks } from "d3-array";
import { blue, vermilion } from "./colours";
import { type Child, h, note, svg } from "./dom";
import { fixed } from "./text";

export interface Bar {
  from: number;
  to: number;
  height: number;
}

export interface Point {
  x: number;
  y: number;
  colour: string;
  title: string;
  onclick?: () => void;
}

/** Either may be NaN. */
export type Limits = [lower: number, upper: number];
type Range = [number, number];

const [width, height] = [560, 250];
const margin = { left: 62, right: 16, top: 20, bottom: 42 };

function rangeOf(values: number[]): Range {
  const [low = 0, high = 1] = extent(values.filter(Number.isFinite));
  const room = high > low ? 0.06 * (high - low) : Math.max(1e-3, 1e-4 * Math.abs(high));
  return [low - room, high + room];
}

interface Axis {
  range: Range;
  title: string;
  whole?: boolean;
}

class Plot {
  readonly element: SVGElement;

  constructor(
    private readonly across: Axis,
    private readonly up: Axis,
  ) {
    this.element = svg("svg", { viewBox: `0 0 ${width} ${height}`, class: "chart", role: "img" });
    const marks = (axis: Axis, count: number): number[] =>
      ticks(...axis.range, count).filter((v) => !axis.whole || Number.isInteger(v));
    const label = (value: number): string => String(Number(value.toPrecision(10)));
    for (const value of marks(up, 5)) {
      this.add("line", { x1: margin.left, x2: width - margin.right, y1: this.y(value), y2: this.y(value), class: "rule" });
      this.add("text", { x: margin.left - 7, y: this.y(value) + 4, "text-anchor": "end" }, label(value));
    }
    for (const value of marks(across, 6))
      this.add("text", { x: this.x(value), y: height - 25, "text-anchor": "middle" }, label(value));
    this.add("line", {
      x1: margin.left,
      x2: width - margin.right,
      y1: height - margin.bottom,
      y2: height - margin.bottom,
      class: "axis",
    });
    this.add("text", { x: (width + margin.left) / 2, y: height - 5, "text-anchor": "middle" }, across.title);
    this.add("text", { transform: `translate(11 ${height / 2 - 10}) rotate(-90)`, "text-anchor": "middle" }, up.title);
  }

  x(value: number): number {
    const [low, high] = this.across.range;
    return margin.left + ((value - low) / (high - low)) * (width - margin.left - margin.right);
  }

  y(value: number): number {
    const [low, high] = this.up.range;
    return height - margin.bottom - ((value - low) / (high - low)) * (height - margin.top - margin.bottom);
  }

  add(tag: string, attributes: Record<string, string | number>, ...children: Child[]): SVGElement {
    return this.element.appendChild(svg(tag, attributes, ...children));
  }

  limits(limits: Limits, upright: boolean): void {
    limits.forEach((limit, k) => {
      if (!Number.isFinite(limit)) return;
      const [x, y] = [this.x(limit), this.y(limit)];
      const line = upright
        ? { x1: x, x2: x, y1: margin.top, y2: height - margin.bottom }
        : { x1: margin.left, x2: width - margin.right, y1: y, y2: y };
      const place = upright ? { x, y: margin.top - 6 } : { x: width - margin.right, y: y - 5 };
      const anchor = !upright || (k === 0 ? x > 130 : x > width - 100) ? "end" : "start";
      this.add("line", { ...line, class: "limit" });
      this.add(
        "text",
        { ...place, "text-anchor": anchor, class: "limit" },
        `${k ? "upper" : "lower"} ${Number(limit.toPrecision(7))}`,
      );
    });
  }
}

export function barsOf(values: number[]): Bar[] {
  const known = values.filter(Number.isFinite);
  const [low, high] = rangeOf(known);
  const count = Math.min(40, Math.max(8, Math.round(1.5 * Math.sqrt(known.length))));
  const edges = Array.from({ length: count - 1 }, (_, k) => low + ((high - low) * (k + 1)) / count);
  const bins = bin().domain([low, high]).thresholds(edges)(known);
  return known.length ? bins.map((b) => ({ from: b.x0 ?? low, to: b.x1 ?? high, height: b.length })) : [];
}

export function histogram(bars: Bar[], limits: Limits, title: string, counts: string): Element {
  if (bars.length === 0) return note("No values.");
  const range = rangeOf([...bars.flatMap((bar) => [bar.from, bar.to]), ...limits]);
  const plot = new Plot(
    { range, title },
    { range: [0, 1.08 * (max(bars, (b) => b.height) ?? 1)], title: counts, whole: counts !== "%" },
  );
  for (const bar of bars.filter((b) => b.height > 0)) {
    const middle = (bar.from + bar.to) / 2;
    const fill = middle < limits[0] || middle > limits[1] ? vermilion : blue;
    const shape = { x: plot.x(bar.from), y: plot.y(bar.height), height: plot.y(0) - plot.y(bar.height), fill };
    const span = Math.max(1.5, plot.x(bar.to) - plot.x(bar.from) - 1);
    plot.add("rect", { ...shape, width: span }, svg("title", {}, `${Number(bar.height.toPrecision(6))} ${counts}`));
  }
  plot.limits(limits, true);
  return plot.element;
}

/** `joined` are points to draw a line through. */
export function scatter(points: Point[], joined: Point[], limits: Limits, across: string, up: string): Element {
  const known = points.filter((p) => Number.isFinite(p.y));
  if (known.length === 0) return note("No values.");
  const whole = known.every((p) => Number.isInteger(p.x));
  const plot = new Plot(
    { range: rangeOf(known.map((p) => p.x)), title: across, whole },
    { range: rangeOf([...known.map((p) => p.y), ...limits]), title: up },
  );
  const path = joined.filter((p) => Number.isFinite(p.y)).map((p) => `${plot.x(p.x)},${plot.y(p.y)}`);
  plot.add("polyline", { points: path.join(" "), class: "trend" });
  plot.limits(limits, false);
  for (const p of known) {
    const place = { cx: plot.x(p.x), cy: plot.y(p.y), r: known.length > 300 ? 1.7 : 4, fill: p.colour };
    const mark = plot.add("circle", p.onclick ? { ...place, class: "link" } : place, svg("title", {}, p.title));
    mark.onclick = p.onclick ?? null;
  }
  return plot.element;
}

export function shareBars(entries: [label: string, share: number][]): HTMLElement {
  const line = ([label, share]: [string, number]): HTMLElement[] => {
    const bar = h("i");
    bar.style.width = `${100 * Math.min(1, Math.max(0, share))}%`;
    return [h("span", { title: label }, label), h("div", {}, bar), h("b", {}, `${fixed(100 * share, 1)}%`)];
  };
  return h("div", "shares", ...entries.flatMap(line));
}
