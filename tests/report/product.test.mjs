import assert from "node:assert/strict";
import { cpSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { Triangle, Vector3 } from "three";
import {
  assertSame,
  card,
  inFolder,
  pixelsIn,
  root,
  rows,
  saved,
  shareOf,
  shell,
  shown,
  tableIn,
  tile,
  twinfleet,
  withPage,
} from "./browser.mjs";

/** As OBJ text, from the vertex `first` on. */
function box(name, [x, y, z], [dx, dy, dz], first = 1) {
  const corners = [0, 1, 2, 3, 4, 5, 6, 7].map((k) => `v ${x + dx * (k & 1)} ${y + dy * ((k >> 1) & 1)} ${z + dz * (k >> 2)}`);
  const sides = [
    [0, 2, 3, 1],
    [4, 5, 7, 6],
    [0, 1, 5, 4],
    [2, 6, 7, 3],
    [0, 4, 6, 2],
    [1, 3, 7, 5],
  ];
  return [`o ${name}`, ...corners, ...sides.map((side) => `f ${side.map((k) => k + first).join(" ")}`), ""].join("\n");
}

inFolder(() => {
  cpSync(join(root, "data/case-study"), "case", { recursive: true });
  twinfleet("simulate", "case/base.step", "-o", "case/scans", "--count", 4, "--triangles", 40_000);
  for (const k of [1, 2, 3, 4]) renameSync(`case/scans/scan-000${k}.stl`, `case/scans/base-${k}.stl`);
  twinfleet("assemble", "case/product.toml", "-o", "out", "--no-solid");
  twinfleet("study", "case/product.toml", "-o", "out", "--samples", 20_000, "--optimise");
});

const isOrange = ([r, g, b]) => r > 150 && g > 90 && b < 60;

test("a twin shows its components, their graph, its KCs and what to make", () =>
  withPage("out/report.html", "twin?serial=" + rows("out/twins.csv")[1].serial, async (page) => {
    const { serial } = rows("out/twins.csv")[1];
    assertSame(await tableIn(card(page, "Key characteristics")), rows("out/kcs.csv", { serial }));
    assertSame(await tableIn(card(page, "Interface parts to make")), rows("out/machining.csv", { serial }).slice(0, 12));
    const graph = card(page, "Contact graph");
    assert.equal(await graph.locator(".node").count(), rows("out/placements.csv", { serial }).length);
    assert.equal(await graph.locator(".edge.joint").count(), rows("out/joints.csv", { serial }).length);
    const before = await pixelsIn(page.locator(".viewer"));
    await graph.locator(".node circle").first().click();
    assert.match(await card(page, "Assembly").locator(".note").textContent(), /^base: as-built, part/);
    assert.notDeepEqual(await pixelsIn(page.locator(".viewer")), before);
  }));

test("twins and a study whose product has changed say so, and list their findings", async () => {
  cpSync("case", "changed", { recursive: true });
  twinfleet("assemble", "changed/product.toml", "-o", "stale", "--no-solid");
  twinfleet("study", "changed/product.toml", "-o", "stale", "--samples", 1000);
  writeFileSync("changed/product.toml", readFileSync("changed/product.toml", "utf8") + "# Revised.\n");
  twinfleet("report", "stale");
  for (const view of ["overview", "twin", "study"]) {
    await withPage("stale/report.html", view, async (page) => {
      assert.match(await page.locator(".alert").first().textContent(), /out of date: product.toml has changed/);
      assert.equal((await tableIn(card(page, "Findings")))[0].kind, "out-of-date");
    });
  }
});

test("a study shows its yields, distributions, contributors and front", () =>
  withPage("out/report.html", "study", async (page) => {
    const kcs = card(page, "Key characteristics");
    const listed = await tableIn(kcs);
    assertSame(
      listed,
      rows("out/study.csv").filter((row) => row.kc !== "all"),
    );
    await kcs.locator("tbody tr").first().click();
    assert.equal(await kcs.locator(".chart").count(), 2);
    const [leader] = rows("out/contributors.csv", { kc: listed[0].kc, scenario: "before" });
    assert.equal(await kcs.locator(".shares span").first().textContent(), leader.variation);
    const [after] = rows("out/contributors.csv", { kc: listed[0].kc, scenario: "after" });
    const share = await kcs.locator(".shares").last().locator("b").first().textContent();
    assert.equal(share, `${(100 * Number(after.total)).toFixed(1)}%`);
    assert.equal(await card(page, "Cost against yield").locator("circle").count(), rows("out/interfaces.csv").length);
    await page.getByRole("link", { name: "Overview" }).click();
    await shown(page, "overview");
    assert.equal(await tile(page, "serials"), "4");
    assert.equal(await tile(page, "simulated products"), "20,000");
  }));

test("parts are dragged and groups renamed, and structure applies what is saved, twice over", async () => {
  mkdirSync("meshes");
  // Two towers of blocks that all touch, and one beam between them.
  for (const [tower, x] of [
    ["left", 0],
    ["right", 100],
  ]) {
    const places = [
      [0, 0],
      [10, 0],
      [0, 10],
      [10, 10],
    ];
    places.forEach(([dx, dy], k) =>
      writeFileSync(`meshes/${tower} ${k}.obj`, box("block", [x + dx, dy, 0], [10, 10, 30 + k + x / 20])),
    );
  }
  writeFileSync('meshes/beam "<b>.obj', box("beam", [20, 2, 0], [80, 5, 5]));
  const structure = () => twinfleet("structure", "meshes", "-o", "tree", "--groups", 2, "--levels", 1, "--no-fasteners").report;
  const pathOf = (part) => rows("tree/structure.csv", { part })[0].path;
  const line = (page, name) => page.getByRole("treeitem").filter({ has: page.getByText(name, { exact: true }) });

  await withPage(structure(), "structure", async (page) => {
    assert.notEqual(pathOf("left 0"), pathOf("right 0"));
    const viewer = page.locator(".viewer");
    assert.equal(shareOf(await pixelsIn(viewer), isOrange), 0);
    await line(page, "right 1").click();
    assert.ok(shareOf(await pixelsIn(viewer), isOrange) > 0.02);
    assert.deepEqual(await page.locator(".node.picked text").allTextContents(), ["right 1"]);
    await page.locator(".node").filter({ hasText: "left 2" }).locator("circle").click();
    assert.equal(await page.locator(".line.picked").textContent(), "left 2");
    await viewer.locator("canvas").click({ position: { x: 5, y: 5 } });
    assert.equal(await page.locator(".picked").count(), 0);

    await line(page, "left 3").dragTo(line(page, pathOf("right 0")));
    await line(page, "left 1").dragTo(line(page, pathOf("right 0")));
    await page.getByRole("button", { name: "Undo" }).click();
    await line(page, pathOf("right 0")).click();
    await page.getByLabel("Group name").fill('Tower "B"');
    await page.getByRole("button", { name: "Rename" }).click();
    await saved(page, "Save edits.toml", "tree/edits.toml");
  });
  await withPage(structure(), "structure", async (page) => {
    assert.deepEqual(["left 3", "right 0"].map(pathOf), ['Tower "B"', 'Tower "B"']);
    assert.equal(pathOf("left 1"), pathOf("left 0"));
    await line(page, 'beam "<b>').click();
    await page.getByLabel("Group name").fill("Bridge");
    await page.getByRole("button", { name: "Put in a new group" }).click();
    await line(page, "Bridge").dragTo(line(page, "meshes"));
    await saved(page, "Save edits.toml", "tree/edits.toml");
  });
  structure();
  assert.deepEqual(["left 3", 'beam "<b>'].map(pathOf), ['Tower "B"', "Bridge"]);
});

test("hidden regions are confirmed or kept, and simplify removes just those", async () => {
  const stack = [0, 1, 2].map((k) => box(`slab${k}`, [10 * k, 10 * k, 10 * k], [100 - 20 * k, 100 - 20 * k, 10], 1 + 8 * k));
  writeFileSync("stack.obj", stack.join(""));
  const first = twinfleet("simplify", "stack.obj", "-o", "light one.glb", "--ratio", 1, "--hidden", "hidden.csv");
  assert.deepEqual([first.hidden.interfaces, first.triangles], [2, 36]);
  await withPage(first.report, "light", async (page) => {
    assert.equal(await tile(page, "triangles after"), "36");
    const hidden = card(page, "Hidden regions");
    assertSame(await tableIn(hidden), rows("hidden.csv"));
    const red = ([r, g, b]) => r > g + 50 && r > b + 50 && g < 0.62 * r;
    assert.equal(shareOf(await pixelsIn(hidden), red), 0);
    await hidden.getByRole("button", { name: "Remove", exact: true }).first().click();
    await hidden.getByRole("button", { name: "Keep", exact: true }).last().click();
    assert.ok(shareOf(await pixelsIn(hidden), red) > 0.05);
    await saved(page, "Save hidden.csv", "hidden.csv");
    shell(await hidden.locator("code").textContent());
  });
  assert.deepEqual(
    rows("hidden.csv").map((row) => row.remove),
    ["yes", "no"],
  );
  await withPage(first.report, "light", async (page) => assert.equal(await tile(page, "triangles after"), "34"));
});

function trianglesIn(stl) {
  const bytes = readFileSync(stl);
  const corner = (at) => new Vector3(...[0, 4, 8].map((k) => bytes.readFloatLE(at + k)));
  return Array.from(
    { length: bytes.readUInt32LE(80) },
    (_, t) => new Triangle(...[96, 108, 120].map((at) => corner(50 * t + at))),
  );
}

test("the error map of a light model reaches what brute force finds", async () => {
  const { report } = twinfleet("simplify", "case/scans/base-1.stl", "-o", "light.stl", "--ratio", 0.01);
  const light = trianglesIn("light.stl");
  const corners = new Map(
    trianglesIn("case/scans/base-1.stl")
      .flatMap(({ a, b, c }) => [a, b, c])
      .map((p) => [p.toArray().join(), p]),
  );
  const foot = new Vector3();
  let farthest = 0;
  for (const p of corners.values())
    farthest = Math.max(farthest, Math.min(...light.map((t) => t.closestPointToPoint(p, foot).distanceTo(p))));
  await withPage(report, "light", async (page) => {
    assert.ok(Math.abs(parseFloat(await tile(page, "at the farthest vertex")) - farthest) < 6e-4);
    const drawn = (title) => card(page, title).locator(".viewer").getAttribute("data-drawn");
    assert.ok((await drawn("Before")) > 45 * (await drawn("After")));
  });
});
