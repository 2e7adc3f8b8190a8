// Builds dist/, which is what the package ships: the CLI and the libraries as JavaScript, and each function bundled.
import { execFileSync } from "node:child_process";
import { mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { bundleFunction, FUNCTION_NAMES } from "../lib/infra/function-code.ts";
import { CODE_ROOT } from "../lib/infra/layout.ts";

const dist = join(CODE_ROOT, "dist");
rmSync(dist, { recursive: true, force: true });

const tsc = join(CODE_ROOT, "node_modules", "@typescript", "native", "bin", "tsc");
execFileSync(process.execPath, [tsc, "--project", join(CODE_ROOT, "tsconfig.build.json")], {
  stdio: "inherit",
});

for (const name of FUNCTION_NAMES) {
  const folder = join(dist, "functions", name);
  mkdirSync(folder, { recursive: true });
  bundleFunction(name, folder);
}
