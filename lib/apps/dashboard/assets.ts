import { readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import type * as Esbuild from "esbuild";

/** The dashboard as a browser runs it. */
export interface Assets {
  script: string;
  style: string;
}

const FILE = "dashboard.json";

/** Needs the checkout: the package ships its assets built, and its users have no esbuild. */
export function buildAssets(): Assets {
  const esbuild: typeof Esbuild = createRequire(import.meta.url)("esbuild");
  const bundle = (entry: string): string => {
    const { outputFiles } = esbuild.buildSync({
      entryPoints: [join(import.meta.dirname, "web", entry)],
      bundle: true,
      minify: true,
      write: false,
      target: "es2023",
      logLevel: "error",
    });
    return outputFiles.map(({ text }) => text).join("");
  };
  return { script: bundle("main.tsx"), style: bundle("style/index.css") };
}

export function writeAssets(folder: string): void {
  writeFileSync(join(folder, FILE), JSON.stringify(buildAssets()));
}

export function readAssets(folder: string): Assets {
  return JSON.parse(readFileSync(join(folder, FILE), "utf8"));
}
