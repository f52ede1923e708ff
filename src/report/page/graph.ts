import { extent } from "d3-array";
import { forceCollide, forceLink, forceManyBody, forceSimulation, forceX, forceY, type SimulationNodeDatum } from "d3-force";
import { groupBy } from "./data";
import { svg } from "./dom";

export interface GraphNode extends SimulationNodeDatum {
  name: string;
  colour: string;
}

export interface GraphLink {
  from: number;
  to: number;
  label: string;
  /** A class of the style sheet. */
  kind: string;
}

function layOut(nodes: GraphNode[], links: GraphLink[], spacing: number): void {
  const pairs = links.filter((link) => link.from !== link.to).map((link) => ({ source: link.from, target: link.to }));
  forceSimulation(nodes)
    .force("link", forceLink(pairs).distance(spacing))
    .force("charge", forceManyBody().strength(-3 * spacing))
    .force("apart", forceCollide(spacing / 3))
    .force("x", forceX().strength(0.05))
    .force("y", forceY().strength(0.08))
    .stop()
    .tick(nodes.length > 300 ? 100 : 300);
}

/** Links between one pair fan out, so that each can be read. */
export class Graph {
  readonly element: SVGElement;
  private readonly marks: SVGElement[];
  private readonly lines: [GraphLink, SVGElement][] = [];

  constructor(nodes: GraphNode[], links: GraphLink[], labelled: boolean, onPick: (node: number) => void) {
    const spacing = labelled ? 210 : nodes.length > 30 ? 45 : 110;
    layOut(nodes, links, spacing);
    const [left = 0, right = 0] = extent(nodes, (node) => node.x);
    const [top = 0, bottom = 0] = extent(nodes, (node) => node.y);
    const [width, height] = [Math.max(right - left + 170, 420), Math.max(bottom - top + 110, 260)];
    const viewBox = `${(left + right - width) / 2} ${(top + bottom - height) / 2} ${width} ${height}`;
    this.element = svg("svg", { viewBox, class: `graph ${nodes.length > 30 ? "dense" : ""}` });
    this.element.style.fontSize = `${Math.max(12, width / 42)}px`;
    for (const fan of groupBy(links, (link) => [link.from, link.to].sort().join()).values())
      fan.forEach((link, k) => this.addLink(link, nodes, k - (fan.length - 1) / 2, labelled));
    this.marks = nodes.map((node, k) => {
      const radius = nodes.length > 30 ? 9 : 14;
      const mark = svg(
        "g",
        { class: "node", transform: `translate(${node.x} ${node.y})` },
        svg("circle", { r: radius, fill: node.colour }, svg("title", {}, node.name)),
        svg("text", { y: radius, dy: "1.1em" }, node.name),
      );
      mark.onclick = () => onPick(k);
      return this.element.appendChild(mark);
    });
  }

  private addLink(link: GraphLink, nodes: GraphNode[], bow: number, labelled: boolean): void {
    const [a, b] = [nodes[Math.min(link.from, link.to)], nodes[Math.max(link.from, link.to)]];
    const [ax, ay, bx, by] = [a?.x ?? 0, a?.y ?? 0, b?.x ?? 0, b?.y ?? 0];
    const length = Math.hypot(bx - ax, by - ay) || 1;
    const [x, y] = [(ax + bx) / 2 - (bow * 56 * (by - ay)) / length, (ay + by) / 2 + (bow * 56 * (bx - ax)) / length];
    const d = a === b ? `M${ax} ${ay} c-45 ${-60 - 20 * bow} 45 ${-60 - 20 * bow} 0 0` : `M${ax} ${ay} Q${x} ${y} ${bx} ${by}`;
    this.lines.push([
      link,
      this.element.appendChild(svg("path", { d, class: `edge ${link.kind}` }, svg("title", {}, link.label))),
    ]);
    if (!labelled) return;
    const angle = (Math.atan((by - ay) / (bx - ax || 1e-9)) * 180) / Math.PI;
    const middle = a === b ? `${ax} ${ay - 52 - 15 * bow}` : `${(x + (ax + bx) / 2) / 2} ${(y + (ay + by) / 2) / 2}`;
    this.element.append(
      svg("text", { transform: `translate(${middle}) rotate(${angle})`, dy: -4, class: `tag ${link.kind}` }, link.label),
    );
  }

  recolour(colourOf: (node: number) => string): void {
    this.marks.forEach((mark, k) => mark.firstElementChild?.setAttribute("fill", colourOf(k)));
  }

  select(chosen: Set<number>): void {
    this.marks.forEach((mark, k) => mark.classList.toggle("picked", chosen.has(k)));
    for (const [link, line] of this.lines) line.classList.toggle("picked", chosen.has(link.from) || chosen.has(link.to));
  }
}
