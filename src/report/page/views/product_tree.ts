import type { Row } from "../data";
import { tomlText } from "../text";

export interface Group {
  name: string;
  parent?: Group;
  groups: Group[];
  /** Indices of the parts directly in it. */
  parts: number[];
}

/** A part's index, or a group. */
export type Item = number | Group;

/** The product tree, and the user's edits of it as `structure` reads them. */
export class ProductTree {
  root: Group = { name: "", groups: [], parts: [] };
  homes: Group[] = [];
  private readonly edits: { toml: string; apply: () => void }[] = [];

  constructor(
    readonly parts: Row[],
    private readonly product: string,
    private readonly earlier: string,
  ) {
    this.rebuild();
  }

  get changes(): number {
    return this.edits.length;
  }

  private rebuild(): void {
    this.root = { name: this.product, groups: [], parts: [] };
    this.homes = this.parts.map((row, part) => {
      const home = this.groupAt(row.text("path"));
      home.parts.push(part);
      return home;
    });
    for (const edit of this.edits) edit.apply();
  }

  /** It is made if it is not there. */
  private groupAt(path: string): Group {
    return path
      .split("/")
      .filter(Boolean)
      .reduce((parent, name) => {
        const found = parent.groups.find((group) => group.name === name);
        const group = found ?? { name, parent, groups: [], parts: [] };
        if (!found) parent.groups.push(group);
        return group;
      }, this.root);
  }

  pathOf(group: Group): string {
    return !group.parent ? "/" : group.parent.parent ? `${this.pathOf(group.parent)}/${group.name}` : group.name;
  }

  allGroups(from = this.root): Group[] {
    return [from, ...from.groups.flatMap((group) => this.allGroups(group))];
  }

  partsIn(item: Item): number[] {
    return typeof item === "number" ? [item] : this.allGroups(item).flatMap((group) => group.parts);
  }

  /** Empty if a group may have this name. */
  faultIn(name: string, own?: Group): string {
    if (!name || name.includes("/")) return "A name needs a letter, and cannot hold a slash.";
    return this.allGroups().some((group) => group !== own && group.name.toLowerCase() === name.toLowerCase())
      ? "Another group has that name."
      : "";
  }

  private record(toml: string[], apply: () => void): void {
    this.edits.push({ toml: toml.join("\n"), apply });
    apply();
  }

  /** A group that is left with nothing in it goes. */
  private prune(group: Group): void {
    if (!group.parent || group.parts.length + group.groups.length > 0) return;
    group.parent.groups = group.parent.groups.filter((other) => other !== group);
    this.prune(group.parent);
  }

  canMove(item: Item, to: Group): boolean {
    return typeof item === "number" ? this.homes[item] !== to : item.parent !== to && !this.allGroups(item).includes(to);
  }

  /** With `newName`, into a new group below `to`. */
  move(item: Item, to: Group, newName?: string): void {
    const path = newName === undefined ? this.pathOf(to) : to.parent ? `${this.pathOf(to)}/${newName}` : newName;
    const source = typeof item === "number" ? item : this.pathOf(item);
    const what =
      typeof source === "number"
        ? `parts = [${tomlText(this.parts[source]?.text("part") ?? "")}]`
        : `group = ${tomlText(source)}`;
    this.record(["[[move]]", what, `to = ${tomlText(path)}`], () => {
      const target = this.groupAt(path);
      const moved = typeof source === "number" ? source : this.groupAt(source);
      const from = (typeof moved === "number" ? this.homes[moved] : moved.parent) ?? this.root;
      from.parts = from.parts.filter((part) => part !== moved);
      from.groups = from.groups.filter((group) => group !== moved);
      if (typeof moved === "number") {
        target.parts.push(moved);
        this.homes[moved] = target;
      } else {
        target.groups.push(moved);
        moved.parent = target;
      }
      this.prune(from);
    });
  }

  rename(group: Group, name: string): void {
    const path = this.pathOf(group);
    this.record(["[[rename]]", `group = ${tomlText(path)}`, `name = ${tomlText(name)}`], () => (this.groupAt(path).name = name));
  }

  undo(): void {
    this.edits.pop();
    this.rebuild();
  }

  /** The edits that the tree has had already come first. */
  toml(): string {
    return [this.earlier.trim() || "format_version = 1", ...this.edits.map((edit) => edit.toml)].join("\n\n") + "\n";
  }
}
