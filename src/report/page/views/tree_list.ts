import { dot, fill, h } from "../dom";
import { naturally } from "../text";
import type { Group, Item, ProductTree } from "./product_tree";

const mostListed = 500;

/** The tree as lines to open, pick and drag. */
export class TreeList {
  readonly element = h("div", { className: "tree", role: "tree" });
  private readonly closed = new Set<string>();
  private dragged?: Item;
  private picked?: Item;

  constructor(
    private readonly tree: ProductTree,
    private readonly colourOf: (item: Item) => string,
    private readonly onPick: (item: Item) => void,
    private readonly onDrop: (item: Item, to: Group) => void,
  ) {
    if (tree.parts.length > 60) for (const group of tree.allGroups().slice(1)) this.closed.add(group.name);
  }

  show(picked: Item | undefined): void {
    this.picked = picked;
    for (let group = typeof picked === "number" ? this.tree.homes[picked] : picked?.parent; group; group = group.parent)
      this.closed.delete(group.name);
    this.draw();
    const line = this.element.querySelector<HTMLElement>(".picked");
    const top = (line?.offsetTop ?? this.element.scrollTop) - this.element.scrollTop;
    if (top < 0 || top > this.element.clientHeight - 24) this.element.scrollTop += top - this.element.clientHeight / 2;
  }

  private draw(): void {
    fill(this.element, this.branch(this.tree.root));
  }

  private nameOf(part: number): string {
    return this.tree.parts[part]?.text("part") ?? "";
  }

  private line(item: Item, home: Group, ...content: (Node | string)[]): HTMLElement {
    const line = h(
      "div",
      {
        className: item === this.picked ? "line picked" : "line",
        role: "treeitem",
        draggable: item !== this.tree.root,
        tabIndex: 0,
      },
      ...content,
    );
    line.onclick = () => this.onPick(item);
    line.onkeydown = (event) => void (event.key === "Enter" && this.onPick(item));
    line.ondragstart = (event) => {
      this.dragged = item;
      event.dataTransfer?.setData("text/plain", "");
    };
    line.ondragover = (event) => {
      if (this.dragged === undefined || !this.tree.canMove(this.dragged, home)) return;
      event.preventDefault();
      line.classList.add("target");
    };
    line.ondragleave = () => line.classList.remove("target");
    line.ondrop = (event) => {
      event.preventDefault();
      if (this.dragged !== undefined) this.onDrop(this.dragged, home);
      this.dragged = undefined;
    };
    return line;
  }

  private branch(group: Group): HTMLElement {
    const closed = this.closed.has(group.name);
    const toggle = h("button", { className: "toggle", ariaLabel: closed ? "Open" : "Close", ariaExpanded: String(!closed) });
    toggle.onclick = (event) => {
      event.stopPropagation();
      if (!this.closed.delete(group.name)) this.closed.add(group.name);
      this.draw();
    };
    const head = this.line(
      group,
      group,
      toggle,
      dot(this.colourOf(group)),
      h("strong", {}, group.name),
      h("small", {}, String(this.tree.partsIn(group).length)),
    );
    if (closed) return head;
    const parts = [...group.parts]
      .sort((a, b) => naturally(this.nameOf(a), this.nameOf(b)))
      .filter((part, k) => k < mostListed || part === this.picked);
    const rest = group.parts.length - parts.length;
    const leaves = parts.map((part) => this.line(part, group, h("span", {}, this.nameOf(part))));
    return h(
      "div",
      {},
      head,
      h(
        "div",
        "branch",
        ...group.groups.map((inner) => this.branch(inner)),
        ...leaves,
        rest > 0 && h("small", {}, `and ${rest} more`),
      ),
    );
  }
}
