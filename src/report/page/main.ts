import { about, main } from "./data";
import { address, type Child, fill, h, heading, note } from "./dom";
import "./style.css";
import { closeViewers } from "./viewer";
import { facesView } from "./views/faces";
import { fleetView } from "./views/fleet";
import { lightView } from "./views/light";
import { overviewView } from "./views/overview";
import { partView } from "./views/part";
import { structureView } from "./views/structure";
import { studyView } from "./views/study";
import { twinView } from "./views/twin";

interface View {
  name: string;
  title: string;
  /** It is offered if one of these tables has rows. */
  needs: string[];
  build: (parameters: URLSearchParams) => Child[] | Promise<Child[]>;
}

const everyView: View[] = [
  { name: "overview", title: "Overview", needs: ["parts", "twins", "study", "structure_run"], build: overviewView },
  { name: "fleet", title: "Fleet", needs: ["parts"], build: fleetView },
  { name: "part", title: "Part", needs: ["parts"], build: partView },
  { name: "faces", title: "Faces and editing", needs: ["designs"], build: facesView },
  { name: "twin", title: "Twin", needs: ["twins"], build: twinView },
  { name: "study", title: "Study", needs: ["study"], build: studyView },
  { name: "structure", title: "Structure", needs: ["structure_run"], build: structureView },
  { name: "light", title: "Light model", needs: ["levels"], build: lightView },
];

const views = everyView.filter((view) => view.needs.some((table) => main.table(table).length > 0));
const links = views.map((view) => h("a", { href: address(view.name) }, view.title));
const content = h("main");
let latest = 0;

async function route(): Promise<void> {
  const [name, query] = location.hash.slice(1).split("?");
  const view = views.find((candidate) => candidate.name === name) ?? views[0];
  const turn = ++latest;
  links.forEach((link, k) => (link.ariaCurrent = views[k] === view ? "page" : null));
  content.ariaBusy = "true";
  closeViewers();
  let children: Child[];
  try {
    children = view ? await view.build(new URLSearchParams(query)) : [heading("No results", "This folder has none yet.")];
  } catch (error) {
    children = [
      heading(view?.title ?? "", "This view cannot be shown."),
      h("p", "alert", error instanceof Error ? error.message : ""),
    ];
  }
  if (turn !== latest) return;
  fill(content, ...children);
  content.ariaBusy = null;
  content.dataset.view = view?.name;
  scrollTo(0, 0);
}

document.title = `${about.text("title")} · twinfleet`;
const brand = h("div", "brand", h("strong", {}, "twinfleet"), h("span", { title: about.text("title") }, about.text("title")));
document.body.append(h("nav", {}, brand, ...links, note(`Version ${about.text("version")}`)), content);
addEventListener("hashchange", () => void route());
void route();
