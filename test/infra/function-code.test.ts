import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { SETTING_VARIABLES } from "../../lib/core/deployment/settings.ts";
import { bundleFunction, FUNCTION_NAMES } from "../../lib/infra/function-code.ts";
import { folderWith } from "../support/folder.ts";

const env = {
  ...Object.fromEntries(Object.values(SETTING_VARIABLES).map((name) => [name, "[]"])),
  AWS_REGION: "us-east-1",
  AWS_EC2_METADATA_DISABLED: "true",
};

/** Chunks too, since a function loads some only when a request needs them. */
const LOAD = `
  import { readdirSync } from "node:fs";
  for (const file of readdirSync(".")) if (file.endsWith(".mjs")) await import("./" + file);
  console.log(typeof (await import("./index.mjs")).handler);`;

test.each(FUNCTION_NAMES)("the built %s function loads with no node_modules", (name) => {
  const cwd = folderWith();
  bundleFunction(name, cwd);
  const output = execFileSync(process.execPath, ["--input-type=module", "--eval", LOAD], {
    cwd,
    env,
    stdio: "pipe",
  });
  expect(String(output).trim()).toBe("function");
});

test("a cold gateway loads two files, with no schema library, no other vendor and no other protocol", () => {
  const folder = folderWith();
  bundleFunction("gateway", folder);
  const textOf = (file) => readFileSync(join(folder, file), "utf8");
  const atStart = new Set(["index.mjs"]);
  for (const file of atStart) {
    for (const [, chunk] of textOf(file).matchAll(/(?:from|import)"\.\/([^"]+)"/g)) atStart.add(chunk);
  }
  expect(atStart.size).toBe(2);
  const holding = (files, word) => [...files].some((file) => textOf(file).includes(word));
  for (const word of ["ZodError", "ConverseStream", "content_block_start", "response.output_item.added"]) {
    expect([word, holding(readdirSync(folder), word), holding(atStart, word)]).toEqual([word, true, false]);
  }
});
