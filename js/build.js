// Bundles the live 3-D view, the pages' viewer, and the 3-D view as a page carries it.

import { buildSync } from "esbuild";

const common = { bundle: true, minify: true, target: "es2020", logLevel: "warning" };
const credit = "d3 © Mike Bostock, ISC licence; fflate © Arjun Barrett, MIT licence";

buildSync({
  ...common,
  entryPoints: ["src/space.ts"],
  format: "esm",
  outdir: "../hpswidget/widgets/static",
});
buildSync({
  ...common,
  entryPoints: { page: "src/page/main.ts", "page-space": "src/page/three.ts" },
  format: "iife",
  outdir: "../hpswidget/pages/static",
  banner: { js: `/*! hpswidget's viewer, BSD 3-Clause licence. With ${credit}. */` },
});
