// Bundles the live 3-D view, the pages' viewer, and the 3-D view as a page carries it.

import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { buildSync } from "esbuild";

/** The licences of hpswidget and of each package that has code in a bundle, as a comment. */
function notices(inputs) {
  const used = Object.keys(inputs).filter((file) => inputs[file].bytesInOutput > 0);
  const packages = used.flatMap(
    (file) => file.match(/.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? [],
  );
  const texts = ["..", ...new Set(packages.sort())].map((folder) => {
    const name = folder === ".." ? "hpswidget" : folder.split("node_modules/").pop();
    const file = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
    if (!file) throw new Error(`${name} has no licence file, so it cannot be bundled.`);
    return `== ${name} ==\n${readFileSync(join(folder, file), "utf8").trim()}`;
  });
  return `/*! This script holds the following software.\n\n${texts.join("\n\n")}\n*/\n`;
}

function bundle(entryPoints, format, outdir) {
  const { outputFiles, metafile } = buildSync({
    ...{ entryPoints, format, outdir, bundle: true, minify: true, target: "es2020" },
    ...{ logLevel: "warning", metafile: true, write: false },
  });
  for (const { path, text } of outputFiles) {
    const made = Object.keys(metafile.outputs).find((name) => join(process.cwd(), name) === path);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(
      path,
      path.endsWith(".js") ? notices(metafile.outputs[made].inputs) + text : text,
    );
  }
}

bundle(["src/space.ts"], "esm", "../hpswidget/widgets/static");
const pages = { page: "src/page/main.ts", "page-space": "src/page/three.ts" };
bundle(pages, "iife", "../hpswidget/pages/static");
