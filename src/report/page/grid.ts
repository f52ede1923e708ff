import type { Cell, Row, Table } from "./data";
import { badge, button, type Child, fill, h, note, save } from "./dom";
import { counted, csv, fixed, naturally } from "./text";

export interface GridColumn<T> {
  name: string;
  unit?: string;
  meaning?: string;
  value: (item: T) => Cell;
  show?: (item: T) => Child;
}

export interface GridOptions<T> {
  /** With a name for its export, it has a filter too. */
  file?: string;
  page?: number;
  empty?: string;
  onPick?: (item: T) => void;
}

const badges = /^(status|state|verdict.*)$/;

/** Those of the named columns that the table has. */
export function columnsOf(table: Table, ...names: string[]): GridColumn<Row>[] {
  return names.flatMap((name) => {
    const column = table.column(name);
    if (!column) return [];
    const whole = !column.type.startsWith("f");
    const show = (row: Row): Child =>
      badges.test(name)
        ? badge(row.text(name))
        : column.words || whole
          ? row.text(name)
          : fixed(row.number(name), column.unit && column.unit !== "mm2" ? 4 : 2);
    const unit = /^(mm2?|deg|s)$/.test(column.unit) ? column.unit.replace("2", "²") : undefined;
    return [{ name, unit, meaning: column.meaning, value: (row: Row) => row.cell(name), show }];
  });
}

/** What is not known comes last, whichever way the rest is sorted. */
function compare(a: Cell, b: Cell, sense: number): number {
  const lacks = (cell: Cell): number => Number(cell === "" || Number.isNaN(cell));
  if (lacks(a) || lacks(b)) return lacks(a) - lacks(b);
  return sense * (typeof a === "number" && typeof b === "number" ? a - b : naturally(String(a), String(b)));
}

/** A table to sort, filter, page through and export. */
export class Grid<T> {
  readonly element: HTMLElement;
  private readonly head = h("tr");
  private readonly body = h("tbody");
  private readonly foot = h("div", "pager");
  private shown: T[];
  private filter = "";
  private order?: { column: GridColumn<T>; sense: number };
  private first = 0;
  private picked?: T;
  private readonly page: number;

  constructor(
    private readonly items: T[],
    private readonly columns: GridColumn<T>[],
    private readonly options: GridOptions<T> = {},
  ) {
    this.shown = items;
    this.page = options.page ?? 12;
    const table = h("div", "scroll", h("table", options.onPick ? "pickable" : "", h("thead", {}, this.head), this.body));
    this.element = items.length === 0 ? note(options.empty ?? "None.") : h("div", "grid", this.tools(), table, this.foot);
    this.draw();
  }

  /** Turns to its page, and marks it. */
  mark(item: T | undefined): void {
    this.picked = item;
    const place = item === undefined ? -1 : this.shown.indexOf(item);
    if (place >= 0) this.first = place - (place % this.page);
    this.draw();
  }

  private tools(): Child {
    const file = this.options.file;
    if (!file) return undefined;
    const search = h("input", { type: "search", placeholder: "Filter", ariaLabel: "Filter" });
    search.oninput = () => {
      this.filter = search.value.toLowerCase();
      this.arrange();
    };
    const rows = (): Cell[][] => this.shown.map((item) => this.columns.map((column) => column.value(item)));
    return h(
      "div",
      "controls",
      search,
      button("Export CSV", () => save(file, csv([this.columns.map((c) => c.name), ...rows()]))),
    );
  }

  private arrange(): void {
    const words = this.filter.split(/\s+/).filter(Boolean);
    const textOf = (item: T): string =>
      this.columns
        .map((column) => column.value(item))
        .filter((cell) => typeof cell === "string")
        .join(" ")
        .toLowerCase();
    this.shown = this.items.filter((item) => words.length === 0 || words.every((word) => textOf(item).includes(word)));
    const order = this.order;
    if (order) this.shown.sort((a, b) => compare(order.column.value(a), order.column.value(b), order.sense));
    this.first = 0;
    this.draw();
  }

  private kindOf(column: GridColumn<T>): string {
    const first = this.items[0];
    return first !== undefined && typeof column.value(first) === "number"
      ? "number"
      : /message|note|reason/.test(column.name)
        ? "prose"
        : "";
  }

  private headingOf(column: GridColumn<T>): HTMLElement {
    const sense = this.order?.column === column ? this.order.sense : 0;
    const sort = button(column.name.replaceAll("_", " "), () => {
      this.order = { column, sense: sense === 1 ? -1 : 1 };
      this.arrange();
    });
    const ariaSort = ["descending", null, "ascending"][sense + 1];
    return h(
      "th",
      { className: this.kindOf(column), title: column.meaning ?? "", ariaSort },
      sort,
      column.unit && h("small", {}, column.unit),
    );
  }

  private lineOf(item: T): HTMLElement {
    const cells = this.columns.map((c) => h("td", this.kindOf(c), c.show ? c.show(item) : String(c.value(item))));
    const line = h("tr", item === this.picked ? "picked" : "", ...cells);
    const pick = this.options.onPick;
    if (!pick) return line;
    line.tabIndex = 0;
    line.onclick = () => {
      this.mark(item);
      pick(item);
    };
    line.onkeydown = (event) => void (event.key === "Enter" && line.click());
    return line;
  }

  private draw(): void {
    const last = Math.min(this.first + this.page, this.shown.length);
    const turn = (label: string, to: number): HTMLElement => {
      const control = button(label, () => {
        this.first = to;
        this.draw();
      });
      control.disabled = to < 0 || to >= this.shown.length;
      return control;
    };
    fill(this.head, ...this.columns.map((column) => this.headingOf(column)));
    fill(this.body, ...this.shown.slice(this.first, last).map((item) => this.lineOf(item)));
    if (this.shown.length > this.page) {
      const place = h("span", {}, `${this.first + 1} to ${last} of ${this.shown.length.toLocaleString("en")}`);
      fill(this.foot, place, turn("Previous", this.first - this.page), turn("Next", last));
    } else {
      fill(this.foot, this.filter && counted(this.shown.length, "row"));
    }
  }
}

export function grid(table: Table, rows: Row[], names: string[], options: GridOptions<Row> = {}): HTMLElement {
  const telling = names.filter((name) => rows.some((row) => row.cell(name) !== "" && !Number.isNaN(row.cell(name))));
  return new Grid(rows, columnsOf(table, ...telling), options).element;
}
