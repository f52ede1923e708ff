// Bundles the report's page into two C++ string literals, in the folder that is given.
import { build } from "esbuild";
import { writeFileSync } from "node:fs";
import { extname, join } from "node:path";
import { fileURLToPath } from "node:url";

const folder = process.argv[2];
const entry = fileURLToPath(new URL("../src/report/page/main.ts", import.meta.url));
const { outputFiles } = await build({
  entryPoints: [entry],
  bundle: true,
  minify: true,
  target: "es2022",
  outdir: folder,
  write: false,
});
for (const { path, text } of outputFiles) {
  if (/\)page"|<!--|<\/(script|style)/i.test(text)) throw new Error(`${path} would end its own literal or element`);
  writeFileSync(join(folder, `page${extname(path)}.inc`), `R"page(${text})page"\n`);
}
