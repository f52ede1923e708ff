import assert from "node:assert/strict";
import {
  copyFileSync,
  existsSync,
  linkSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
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

const hostile = '</script><b>"x';
const cad = "it's a flange.step";
let result;

inFolder(() => {
  copyFileSync(join(root, "data/flange.step"), cad);
  twinfleet("simulate", cad, "-o", "scans", "--count", 5, "--triangles", 100_000);
  twinfleet("simulate", cad, "-o", "partial", "--count", 1, "--triangles", 100_000, "--views", 1, "--seed", 2);
  writeFileSync("cut.stl", readFileSync("scans/scan-0001.stl").subarray(0, 5000));
  const listed = [1, 2, 3, 4].map((k) => `P${k},scans/scan-000${k}.stl`);
  const odd = [`"${hostile.replaceAll('"', '""')}",scans/scan-0005.stl`, "=half,partial/scan-0001.stl", "broken,cut.stl"];
  writeFileSync("scans.csv", ["part,scan", ...listed, ...odd, ""].join("\n"));
  result = twinfleet(
    "inspect",
    cad,
    "--manifest",
    "scans.csv",
    "-o",
    "out",
    "--no-solid",
    "--plan",
    join(root, "data/flange-plan.toml"),
  );
});

const clickMiddle = (viewer) => viewer.locator("canvas").click();

test("the overview counts the verdicts, and names what could not be read", () =>
  withPage(result.report, "overview", async (page) => {
    for (const verdict of ["pass", "fail", "undecided"])
      assert.equal(await tile(page, verdict), String(rows("out/parts.csv", { verdict }).length));
    const [failure] = await tableIn(card(page, "Could not be read or aligned"));
    assert.deepEqual(failure, { part: "broken", message: rows("out/parts.csv", { part: "broken" })[0].message });
    const [worst] = await tableIn(card(page, "Worst parts"));
    const failures = (part) => Number(rows("out/verdicts.csv", { part })[0].fail);
    assert.equal(failures(worst.part), Math.max(...rows("out/verdicts.csv").map((row) => Number(row.fail))));
  }));

test("a part's name stays text, in every view and in what is exported", () =>
  withPage(result.report, "fleet", async (page) => {
    const exported = rows(await saved(page, "Export CSV", "exported.csv"));
    assert.deepEqual(
      exported.map((row) => row.part),
      rows("out/parts.csv").map((row) => row.part),
    );
    assert.ok(exported.some((row) => row.part === "'=half"));
    await page.getByRole("link", { name: hostile }).click();
    await shown(page, "part");
    assert.equal(await page.locator("h1").textContent(), hostile);
    assert.equal(await page.locator("main b:not(.shares b)").count(), 0);
  }));

test("the fleet sorts, filters and charts the numbers of the CSV files", () =>
  withPage(result.report, "fleet", async (page) => {
    const parts = card(page, "Parts");
    await parts.getByLabel("Filter").fill("p3");
    assertSame(await tableIn(parts), rows("out/parts.csv", { part: "P3" }));
    await parts.getByLabel("Filter").fill("");
    await parts.getByRole("button", { name: "median distance" }).click();
    const distances = (await tableIn(parts)).map((row) => row.median_distance);
    assert.deepEqual(distances, [...distances.filter(Boolean).sort((a, b) => a - b), ""]);

    const characteristics = card(page, "Characteristics");
    await characteristics.getByLabel("Filter").fill("diameter");
    const listed = await tableIn(characteristics);
    assertSame(listed, rows("out/capability.csv", { type: "diameter" }).slice(0, 8));
    await characteristics.locator("tbody tr").first().click();
    const values = rows("out/readings.csv", { name: listed[0].name, faces: listed[0].faces }).filter((row) => row.actual);
    const marks = await characteristics.locator("circle title").allTextContents();
    assert.deepEqual(
      marks.sort(),
      values.map((row) => `${row.part.replace(/^'/, "")}: ${Number(row.actual).toFixed(4)} ${row.verdict}`).sort(),
    );
    const bars = await characteristics.locator("rect title").allTextContents();
    assert.equal(
      bars.reduce((total, bar) => total + parseInt(bar), 0),
      values.length,
    );
    assert.equal(await characteristics.locator("line.limit").count(), 4);

    const maps = card(page, "The fleet on the model");
    const mean = await pixelsIn(maps);
    await maps.getByLabel("Map").selectOption("Standard deviation");
    assert.notDeepEqual(await pixelsIn(maps), mean);
    assert.match(await maps.locator(".legend").textContent(), /Standard deviation, mm/);
  }));

test("a part shows its tables, a face on a click, and its form magnified", () =>
  withPage(result.report, "part?part=P2", async (page) => {
    assertSame(await tableIn(card(page, "Characteristics")), rows("out/tolerances.csv", { part: "P2" }));
    assertSame(await tableIn(card(page, "Faces")), rows("out/features.csv", { part: "P2" }));
    const viewer = page.locator(".viewer");
    assert.ok((await viewer.locator(".tags span").count()) >= 3);
    const plain = await pixelsIn(viewer);
    await page.getByLabel("Magnify form").fill("3.3");
    assert.notDeepEqual(await pixelsIn(viewer), plain);
    await clickMiddle(viewer);
    const [face] = (await card(page, "Face").locator("h3").textContent()).match(/\d+/);
    assertSame(await tableIn(card(page, "Face")), rows("out/parameters.csv", { part: "P2", face }));
    await page.emulateMedia({ media: "print" });
    assert.equal(await page.locator("nav").isVisible(), false);
    assert.equal(await page.getByRole("button", { name: "Print" }).isVisible(), false);
    assert.ok(await card(page, "Faces").isVisible());
  }));

test("what a scan does not show is grey", async () => {
  const greyIn = async (part) => {
    let grey = 0;
    await withPage(result.report, `part?part=${encodeURIComponent(part)}`, async (page) => {
      for (const side of ["Top", "Bottom"]) {
        await page.getByRole("button", { name: side }).click();
        grey +=
          shareOf(await pixelsIn(page.locator(".viewer")), ([r, g, b]) => r > 90 && r < 190 && b > r && b - r < 25 && g > r) / 2;
      }
    });
    return grey;
  };
  assert.ok((await greyIn("=half")) > 0.35);
  assert.ok((await greyIn("P1")) < 0.1);
});

test("a face that has moved out is red, and one that has moved in is blue", async () => {
  for (const [offset, isItsColour] of [
    [0.5, ([r, , b]) => r > b + 60],
    [-0.5, ([r, , b]) => b > r + 60],
  ]) {
    const top = twinfleet("faces", cad)
      .faces.filter((face) => face.type === "plane" && face.nz > 0.9)
      .sort((a, b) => b.area - a.area)[0];
    twinfleet("edit", cad, "-o", "moved.step", "--set", `${top.face}:offset=${offset}`);
    twinfleet("simulate", "moved.step", "-o", "moved", "--count", 1, "--triangles", 60_000, "--deviation", 0);
    const { report } = twinfleet(
      "inspect",
      cad,
      "moved/scan-0001.stl",
      "-o",
      "signed",
      "--no-solid",
      "--datums",
      "SEAT,BORE,DOWEL",
    );
    await withPage(report, "part", async (page) => {
      await page.getByRole("button", { name: "Top" }).click();
      assert.ok(shareOf(await pixelsIn(page.locator(".viewer")), isItsColour) > 0.4);
      assert.match(await page.locator(".ticks").textContent(), /^\+0\.[5-8]/);
    });
  }
});

test("datums, a characteristic and an edit are picked before any scan, and the commands take them", async () => {
  const { faces, report } = twinfleet("faces", cad, "-o", "faces.html");
  const named = (name) => faces.find((face) => face.name === name);
  await withPage(report, "faces", async (page) => {
    const [list, picked] = [card(page, "All faces"), card(page, "Picked face")];
    const pick = async (name) => {
      await list.getByLabel("Filter").fill(name);
      await list.locator("tbody tr").first().click();
    };
    await clickMiddle(page.locator(".viewer"));
    assert.match(await picked.locator("h3").first().textContent(), /^Face \d+/);
    await pick("SEAT");
    await picked.getByRole("button", { name: "Datum A" }).click();
    await pick("BORE");
    assert.equal(await picked.locator("h3").first().textContent(), `Face ${named("BORE").face}, BORE`);
    await picked.getByRole("button", { name: "Datum B" }).click();

    await page.getByLabel("Characteristic", { exact: true }).selectOption("flatness");
    await page.getByRole("button", { name: "Add" }).click();
    assert.match(await page.locator(".fault").textContent(), /is for these faces: plane/);
    await page.getByLabel("Characteristic", { exact: true }).selectOption("diameter");
    await page.getByLabel("Name", { exact: true }).fill(hostile);
    await page.getByLabel("Tolerance").fill("0.7");
    await page.getByRole("button", { name: "Add" }).click();
    await page.getByLabel("Characteristic", { exact: true }).selectOption("perpendicularity");
    await page.getByLabel("To datums").selectOption("A");
    await page.getByRole("button", { name: "Add" }).click();
    await page.getByLabel("Scanner uncertainty").fill("0.004");
    await saved(page, "Save plan.toml", "plan.toml");

    const before = await pixelsIn(page.locator(".viewer"));
    await picked.getByLabel("radius", { exact: true }).fill(String(named("BORE").radius - 3));
    assert.notDeepEqual(await pixelsIn(page.locator(".viewer")), before);
    const [inspect, edit] = await page.locator(".command code").allTextContents();
    assert.match(inspect, new RegExp(`--datums ${named("SEAT").face},${named("BORE").face}$`));
    shell(`${inspect.replace("-o out", "-o picked")} --plan plan.toml --no-solid --model out/models/*.h5`);
    shell(edit);
  });
  const [diameter, square] = rows("picked/tolerances.csv", { part: "scan-0001" });
  assert.deepEqual([diameter.name, Number(diameter.upper), diameter.verdict], [hostile, 2 * named("BORE").radius + 0.7, "pass"]);
  assert.equal(square.type, "perpendicularity");
  assert.ok(Math.abs(twinfleet("faces", "edited.step").faces[named("BORE").face - 1].radius - named("BORE").radius + 3) < 1e-9);
});

test("a large fleet keeps its parts beside the page, and loads one bundle when it is wanted", async () => {
  twinfleet("simulate", cad, "-o", "small", "--count", 1, "--triangles", 20_000);
  mkdirSync("many");
  for (let k = 100; k < 330; k++) linkSync("small/scan-0001.stl", `many/${k}.stl`);
  const inspect = (...flags) =>
    twinfleet(
      "inspect",
      cad,
      "many",
      "-o",
      "large",
      "--no-solid",
      ...flags,
      "--model",
      join("out/models", readdirSync("out/models")[0]),
    );
  const { report } = inspect();
  const written = statSync(report).mtimeMs;
  inspect();
  assert.equal(statSync(report).mtimeMs, written);
  await withPage(report, "overview", async (page, files) => {
    assert.equal(files.length, 1);
    await page.goto(page.url().replace("overview", "part?part=329"));
    await shown(page, "part");
    assertSame(await tableIn(card(page, "Faces")), rows("large/features.csv", { part: 329 }));
    assert.equal(files.filter((file) => file.includes("/report-data/")).length, 1);
  });
  for (let k = 103; k < 330; k++) rmSync(`many/${k}.stl`);
  inspect();
  await withPage(report, "part?part=329", async (page) =>
    assertSame(await tableIn(card(page, "Faces")), rows("large/features.csv", { part: 329 })),
  );
  inspect("--prune");
  assert.equal(existsSync("large/report-data"), false);
});

test("the report is made again from results.h5 alone, and from that of the first format", async () => {
  for (const [source, folder] of [
    ["out", "alone"],
    [join(root, "tests/jobs/stored/results-1"), "stored"],
  ]) {
    mkdirSync("copy");
    copyFileSync(join(source, "results.h5"), "copy/results.h5");
    renameSync("copy", folder);
    await withPage(twinfleet("report", folder).report, "overview", async (page) => {
      await page.locator("nav").getByRole("link", { name: "Part", exact: true }).click();
      await shown(page, "part");
      assert.ok(await card(page, "Faces").isVisible());
      assert.equal(await page.locator(".viewer").count(), folder === "alone" ? 1 : 0);
    });
  }
});

test("stored pictures of format version 1 still show their map", async () => {
  mkdirSync("pictures");
  copyFileSync(join(root, "tests/jobs/stored/pictures-1/results.h5"), "pictures/results.h5");
  // Of the three faces in view, this block's right one lies 0.07 mm in, and the one towards -y 0.06 mm out.
  await withPage(twinfleet("report", "pictures").report, "part", async (page) => {
    const pixels = await pixelsIn(page.locator(".viewer"));
    assert.ok(shareOf(pixels, ([r, , b]) => r > b + 60) > 0.25);
    assert.ok(shareOf(pixels, ([r, , b]) => b > r + 40) > 0.08);
  });
});
