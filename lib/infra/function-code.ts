import { createRequire } from "node:module";
import type * as Esbuild from "esbuild";
import { writeAssets } from "../apps/dashboard/assets.ts";
import { CODE_ROOT } from "./layout.ts";
import { joinStartupChunks } from "./startup-chunks.ts";

export const FUNCTION_NAMES = [
  "gateway",
  "shadow",
  "api",
  "controller",
  "evaluator",
  "reconciler",
  "relay",
  "notifier",
] as const;

export type FunctionName = (typeof FUNCTION_NAMES)[number];

const COMMONJS_SHIM = 'import{createRequire as __cr}from"node:module";const require=__cr(import.meta.url);';

/** Writes functions/<name>.ts and all that it imports to `folder`, as index.mjs and the chunks that it loads on demand. */
export function bundleFunction(name: FunctionName, folder: string): void {
  bundleEntry(`./functions/${name}.ts`, folder);
  if (name === "api") writeAssets(folder);
}

/** `entry` is absolute, or relative to the checkout. */
export function bundleEntry(entry: string, folder: string): void {
  // Loaded late: the package ships its functions built, and its users have no esbuild.
  const esbuild: typeof Esbuild = createRequire(import.meta.url)("esbuild");
  const { metafile } = esbuild.buildSync({
    absWorkingDir: CODE_ROOT,
    entryPoints: { index: entry },
    outdir: folder,
    outExtension: { ".js": ".mjs" },
    bundle: true,
    splitting: true,
    minify: true,
    format: "esm",
    platform: "node",
    // The local stack runs the functions on the developer's Node.
    target: "node20",
    // The AWS SDK's ES modules shed unused commands; its CommonJS build does not.
    mainFields: ["module", "main"],
    banner: { js: COMMONJS_SHIM },
    logLevel: "error",
    metafile: true,
  });
  joinStartupChunks(esbuild, folder, metafile);
}
