/** The tables of the report, as page.cpp packs them. A bundle of them is in the page, or in a file beside it. */

const arrays = { f64: Float64Array, f32: Float32Array, i32: Int32Array, u16: Uint16Array, u8: Uint8Array };
export type Numbers = InstanceType<(typeof arrays)[keyof typeof arrays]>;
export type Cell = string | number;

interface PackedColumn {
  name: string;
  unit: string;
  meaning: string;
  type: keyof typeof arrays;
  data: string;
  /** If there are any, the numbers are indices of these. */
  words?: string[];
}

interface PackedTable {
  rows: number;
  columns: PackedColumn[];
}

type PackedBundle = Record<string, PackedTable>;

function unpack(column: PackedColumn): Numbers {
  const text = atob(column.data);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new arrays[column.type](bytes.buffer);
}

export class Row {
  constructor(
    readonly table: Table,
    readonly index: number,
  ) {}

  cell(name: string): Cell {
    const value = this.table.numbers(name)[this.index];
    const column = this.table.column(name);
    return column?.words ? (column.words[value ?? 0] ?? "") : column ? (value ?? NaN) : "";
  }

  text(name: string): string {
    return String(this.cell(name));
  }

  number(name: string): number {
    return this.table.numbers(name)[this.index] ?? NaN;
  }

  vector(prefix = ""): [number, number, number] {
    return [this.number(prefix + "x"), this.number(prefix + "y"), this.number(prefix + "z")];
  }
}

export class Table {
  private readonly columns: Map<string, PackedColumn>;
  private readonly unpacked = new Map<string, Numbers>();
  readonly length: number;

  constructor(packed: PackedTable = { rows: 0, columns: [] }) {
    this.length = packed.rows;
    this.columns = new Map(packed.columns.map((column) => [column.name, column]));
  }

  names(): string[] {
    return [...this.columns.keys()];
  }

  column(name: string): PackedColumn | undefined {
    return this.columns.get(name);
  }

  numbers(name: string): Numbers {
    let values = this.unpacked.get(name);
    if (!values) {
      const column = this.columns.get(name);
      values = column ? unpack(column) : new Float64Array();
      this.unpacked.set(name, values);
    }
    return values;
  }

  /** Those that have these values. */
  rows(wanted: Record<string, Cell> = {}): Row[] {
    const tests = Object.entries(wanted);
    const rows: Row[] = [];
    for (let index = 0; index < this.length; index++) {
      const row = new Row(this, index);
      if (tests.every(([name, value]) => row.cell(name) === value)) rows.push(row);
    }
    return rows;
  }

  /** In the order in which they first appear. */
  distinct(name: string): string[] {
    return this.columns.get(name)?.words ?? [];
  }
}

export class Bundle {
  private readonly tables = new Map<string, Table>();

  constructor(packed: PackedBundle) {
    for (const [name, table] of Object.entries(packed)) this.tables.set(name, new Table(table));
  }

  /** An empty one if there is none. */
  table(name: string): Table {
    return this.tables.get(name) ?? new Table();
  }
}

declare global {
  interface Window {
    /** What a file of the data folder leaves behind. */
    twinfleetData?: Record<string, PackedBundle>;
  }
}

function inPage(name: string): Bundle | undefined {
  const text = document.getElementById(`data-${name}`)?.textContent;
  return text ? new Bundle(JSON.parse(text) as PackedBundle) : undefined;
}

export const main: Bundle = inPage("main") ?? new Bundle({});
export const about: Row = new Row(main.table("about"), 0);

/** A page that was opened from disk may not fetch, but it may run a script. */
function besidePage(name: string): Promise<Bundle> {
  const folder = about.text("folder");
  const key = `${about.text("edition")}-${name}`;
  return new Promise((resolve, reject) => {
    const script = document.createElement("script");
    script.src = `${encodeURIComponent(folder)}/${key}.js`;
    script.onload = script.onerror = () => {
      const packed = window.twinfleetData?.[key];
      script.remove();
      if (packed) resolve(new Bundle(packed));
      else
        reject(
          new Error(`This view needs the folder “${folder}”, of the same run, beside the page. If a job has run since, reload.`),
        );
    };
    document.head.append(script);
  });
}

const loaded = new Map<string, Promise<Bundle>>();

export function load(name: string): Promise<Bundle> {
  let bundle = loaded.get(name);
  if (!bundle) {
    const listed = main.table("bundles").distinct("name").includes(name);
    const here = listed ? inPage(name) : new Bundle({});
    bundle = here ? Promise.resolve(here) : besidePage(name);
    loaded.set(name, bundle);
  }
  return bundle;
}

export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const group = groups.get(keyOf(item));
    if (group) group.push(item);
    else groups.set(keyOf(item), [item]);
  }
  return groups;
}
