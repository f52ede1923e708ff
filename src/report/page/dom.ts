/** Elements are built from nodes and never from markup, so users' text stays text. */

export type Child = Node | string | false | undefined;

export function h<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  properties: Partial<HTMLElementTagNameMap[K]> | string = {},
  ...children: Child[]
): HTMLElementTagNameMap[K] {
  const element = document.createElement(tag);
  Object.assign(element, typeof properties === "string" ? { className: properties } : properties);
  fill(element, ...children);
  return element;
}

export function fill(element: Element, ...children: Child[]): void {
  element.replaceChildren(...children.filter((child): child is Node | string => Boolean(child)));
}

export function svg(tag: string, attributes: Record<string, string | number> = {}, ...children: Child[]): SVGElement {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  fill(element, ...children);
  return element;
}

export function card(title: string, ...children: Child[]): HTMLElement {
  return h("section", { className: "card", ariaLabel: title }, h("h2", {}, title), ...children);
}

export function heading(title: string, subtitle: string, ...controls: Child[]): HTMLElement {
  return h("header", {}, h("div", {}, h("h1", {}, title), h("p", "note", subtitle)), h("div", "controls", ...controls));
}

export function columns(layout: "even" | "wide-left" | "three", ...children: Child[]): HTMLElement {
  return h("div", `columns ${layout}`, ...children);
}

export function note(text: string): HTMLElement {
  return h("p", "note", text);
}

/** A status or a verdict. Its word and its mark say what its colour does. */
export function badge(word: string): HTMLElement {
  const tone = ["ok", "pass", "measured", "joined"].includes(word)
    ? "good"
    : ["fail", "failed"].includes(word)
      ? "bad"
      : ["warning", "undecided", "doubtful"].includes(word) || word.startsWith("out-of-date")
        ? "doubt"
        : "plain";
  return h("span", word ? `badge ${tone}` : "", word);
}

export function tiles(...entries: ([label: string, value: string | number, tone?: string] | false)[]): HTMLElement {
  const tile = ([label, value, tone]: [string, string | number, string?]): HTMLElement =>
    h(
      "div",
      { className: `tile ${value === 0 ? "" : (tone ?? "")}`, title: label },
      h("strong", {}, typeof value === "number" ? value.toLocaleString("en") : value),
      h("span", {}, label),
    );
  return h("div", "tiles", ...entries.map((entry) => entry && tile(entry)));
}

export function button(label: string, onclick: () => void, className = ""): HTMLButtonElement {
  return h("button", { type: "button", className, onclick }, label);
}

export function field(label: string, control: HTMLElement): HTMLElement {
  control.ariaLabel = label;
  return h("label", "field", h("span", {}, label), control);
}

export function choice(options: readonly string[], chosen: string, onchange: (value: string) => void): HTMLSelectElement {
  const select = h("select", { onchange: () => onchange(select.value) });
  for (const value of options) select.append(h("option", { value, selected: value === chosen }, value));
  return select;
}

export function checkbox(label: string, checked: boolean, onchange: (checked: boolean) => void): HTMLElement {
  const input = h("input", { type: "checkbox", checked, onchange: () => onchange(input.checked) });
  return h("label", "check", input, label);
}

export function facts(...entries: ([string, Child] | false)[]): HTMLElement {
  return h("dl", {}, ...entries.flatMap((entry) => (entry && entry[1] ? [h("dt", {}, entry[0]), h("dd", {}, entry[1])] : [])));
}

export function swatches(entries: [label: string, colour: string][]): HTMLElement {
  const swatch = ([label, colour]: [string, string]): HTMLElement => h("span", {}, dot(colour), label);
  return h("div", "swatches", ...entries.map(swatch));
}

export function dot(colour: string): HTMLElement {
  const mark = h("i", "dot");
  mark.style.background = colour;
  return mark;
}

export function save(name: string, text: string): void {
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** A command to take away. */
export function command(text: string): HTMLElement {
  const code = h("code", {}, text);
  const copy = (): void => {
    getSelection()?.selectAllChildren(code);
    navigator.clipboard?.writeText(text).catch(() => undefined);
  };
  return h("div", "command", code, button("Copy", copy));
}

export function address(view: string, parameters: Record<string, string> = {}): string {
  return `#${view}?${new URLSearchParams(parameters)}`;
}

export function go(view: string, parameters: Record<string, string>): void {
  location.hash = address(view, parameters);
}
