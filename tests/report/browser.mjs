// The program, and Chromium with a page that fails its test on any error or any request that is not for a file.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { after, before } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";
import { launchChromium } from "../../scripts/chromium.mjs";

export const root = fileURLToPath(new URL("../..", import.meta.url));
const program = process.env.TWINFLEET ?? join(root, "build/bin/twinfleet");
let browser;

/** The tests of a file share a browser and a working folder. */
export function inFolder(prepare) {
  const folder = mkdtempSync(join(tmpdir(), "twinfleet-"));
  before(async () => {
    process.chdir(folder);
    prepare();
    browser = await launchChromium();
  });
  after(async () => {
    await browser?.close();
    process.chdir(root);
    rmSync(folder, { recursive: true });
  });
}

export function twinfleet(...words) {
  const result = spawnSync(program, [...words.map(String), "--json", "--quiet"], { encoding: "utf8", maxBuffer: 1 << 28 });
  assert.ok(result.status === 0 || result.status === 1, result.stderr);
  return JSON.parse(result.stdout);
}

/** Runs a command of the page as a user would, in a shell. */
export function shell(command) {
  assert.ok(existsSync(program));
  const env = { ...process.env, PATH: resolve(program, "..") + delimiter + process.env.PATH };
  const result = spawnSync("sh", ["-c", command], { encoding: "utf8", env });
  assert.equal(result.status, 0, result.stderr);
}

export function rows(path, wanted = {}) {
  const records = [[]];
  for (const [, quoted, plain, end] of readFileSync(path, "utf8")
    .replace(/^\ufeff/, "")
    .matchAll(/(?:"((?:[^"]|"")*)"|([^,\n]*))(,|\n)/g)) {
    records.at(-1).push(quoted?.replaceAll('""', '"') ?? plain);
    if (end === "\n") records.push([]);
  }
  const [names, ...rest] = records.slice(0, -1);
  const all = rest.map((cells) => Object.fromEntries(names.map((name, k) => [name, cells[k]])));
  return all.filter((row) => Object.entries(wanted).every(([name, value]) => row[name] === String(value)));
}

export async function withPage(path, view, use) {
  const context = await browser.newContext({ viewport: { width: 1440, height: 1000 }, offline: true });
  const page = await context.newPage();
  const [faults, files] = [[], []];
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  page.on("dialog", (dialog) => faults.push(dialog.message()));
  page.on("request", (request) => (/^(file|blob|data):/.test(request.url()) ? files : faults).push(request.url()));
  try {
    await page.goto(`${pathToFileURL(path)}#${view}`);
    await shown(page, view.split("?")[0]);
    await use(page, files);
  } finally {
    await context.close();
    assert.deepEqual(faults, []);
  }
}

export async function shown(page, view) {
  await page.locator(`main[data-view=${view}]:not([aria-busy])`).waitFor();
  await page.waitForFunction(() => [...document.querySelectorAll(".viewer")].every((viewer) => viewer.dataset.drawn > 0));
}

export const card = (page, title) => page.getByRole("region", { name: title, exact: true });

export const tile = (page, title) => page.locator(`.tile[title="${title}"] strong`).textContent();

/** The first table in it, with the names of the CSV file's columns. */
export function tableIn(locator) {
  return locator
    .locator("table")
    .first()
    .evaluate((table) => {
      const names = [...table.querySelectorAll("th button")].map((heading) => heading.textContent.replaceAll(" ", "_"));
      return [...table.tBodies[0].rows].map((row) =>
        Object.fromEntries(names.map((name, k) => [name, row.cells[k].textContent])),
      );
    });
}

/** Every column that both have is equal, to the digits that are shown. */
export function assertSame(shownRows, fileRows) {
  assert.ok(shownRows.length > 0);
  assert.equal(shownRows.length, fileRows.length);
  shownRows.forEach((row, k) => {
    const names = Object.keys(row).filter((name) => name in fileRows[k]);
    assert.ok(names.length >= 3);
    for (const name of names) {
      const [, number, decimals = "", percent] = row[name].match(/^(-?\d+(?:\.(\d+))?)(%?)$/) ?? [];
      const exact = (percent ? 100 : 1) * fileRows[k][name];
      if (number === undefined) assert.equal(row[name], fileRows[k][name], name);
      else
        assert.ok(
          Math.abs(number - exact) <= (percent ? 1.001 : 0.501) * 10 ** -decimals.length,
          `${name}: ${row[name]} for ${exact}`,
        );
    }
  });
}

export async function saved(page, label, path) {
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("button", { name: label }).first().click(),
  ]);
  await download.saveAs(path);
  return path;
}

/** The colours of a 3D view's pixels, each with its share of those that are drawn. */
export function pixelsIn(viewer) {
  return viewer.locator("canvas").evaluate(async (canvas) => {
    await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
    const context = new OffscreenCanvas(120, 80).getContext("2d");
    context.drawImage(canvas, 0, 0, 120, 80);
    const bytes = context.getImageData(0, 0, 120, 80).data;
    return Array.from({ length: 120 * 80 }, (_, k) => [...bytes.slice(4 * k, 4 * k + 4)]).filter((pixel) => pixel[3] === 255);
  });
}

export const shareOf = (pixels, test) => pixels.filter(test).length / pixels.length;
