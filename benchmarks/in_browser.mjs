// `open PAGE VIEW` prints the seconds until a view is drawn, and `frames MODEL.glb` a model's frame rate.
import { build } from "esbuild";
import { fileURLToPath, pathToFileURL } from "node:url";
import { launchChromium } from "../scripts/chromium.mjs";

async function secondsToOpen(page, path, view) {
  await page.goto(`${pathToFileURL(path)}#${view}`);
  await page.locator(`main[data-view=${view}]`).waitFor();
  await page.waitForFunction(() => [...document.querySelectorAll(".viewer")].every((viewer) => viewer.dataset.drawn > 0));
  return page.evaluate(() => new Promise((done) => requestAnimationFrame(() => done(performance.now() / 1000))));
}

async function frameRate(page, path) {
  const entry = fileURLToPath(new URL("frame_rate.ts", import.meta.url));
  const { outputFiles } = await build({ entryPoints: [entry], bundle: true, write: false, globalName: "benchmark" });
  await page.setContent("<input type=file>");
  await page.addScriptTag({ content: outputFiles[0].text });
  await page.locator("input").setInputFiles(path);
  return page.evaluate(async () => window.benchmark.frameRate(await document.querySelector("input").files[0].arrayBuffer()));
}

const [what, ...words] = process.argv.slice(2);
const browser = await launchChromium();
try {
  const page = await browser.newPage({ viewport: { width: 1440, height: 1000 }, offline: true });
  console.log(await { open: secondsToOpen, frames: frameRate }[what](page, ...words));
} finally {
  await browser.close();
}
