import { existsSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { CARDS } from "../../core/bundle/card-fields.ts";
import { digestOf } from "../../core/bundle/digest.ts";
import { type Bundle, bundleSchema } from "../../core/bundle/schema.ts";
import { expandShorthand } from "../../core/bundle/shorthand.ts";
import { parseBundle } from "../../core/lint/parse.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import type { Locate, Path } from "../../core/util/validation.ts";
import { isRecord } from "../../core/util/values.ts";
import { readDocument, restoreSpelling, valueAt } from "../files/document.ts";
import { Includes } from "../files/includes.ts";
import { BUNDLE_FILE, ProjectFiles, projectOf } from "../files/project.ts";
import { includeCases } from "../importers/suite.ts";

export interface BundleOnDisk {
  bundle: Bundle;
  digest: string;
  /** The absolute path of every file that went into it, `bundle.yaml` first. */
  files: string[];
  locate: Locate;
  /** What the files of cases hold that a suite has no place for. */
  notes: string[];
}

/** The bundle file that a path stands for, if it is one or a folder that holds one. */
export function findBundleFile(path: string): string | undefined {
  if (statSync(path, { throwIfNoEntry: false })?.isFile()) return path;
  return [BUNDLE_FILE, "bundle.yml"].map((name) => join(path, name)).find(existsSync);
}

export async function readBundle(
  path: string,
  cwd = process.cwd(),
  fetch?: (path: string) => Promise<void>,
): Promise<BundleOnDisk> {
  const file = findBundleFile(path);
  if (!file) {
    throw new HaldaneError(
      "invalid",
      "no_bundle",
      `There is no ${BUNDLE_FILE} in ${path}. \`haldane init\` makes one.`,
    );
  }
  const files = new ProjectFiles(projectOf(dirname(file), cwd), fetch);
  const source = new Includes(await readDocument(await files.admit(file)), files);
  const locate: Locate = (at) => source.locate(at);
  await includeFiles(source);
  restoreSpelling(bundleSchema, source);
  let notes: string[] = [];
  if (isRecord(source.value) && isRecord(source.value.eval)) {
    // How a case is read depends on the bundle's variables, so the rest is checked first.
    notes = await includeCases(
      source,
      ["eval"],
      files,
      parseBundle({ ...source.value, eval: undefined }, locate),
    );
    restoreSpelling(bundleSchema, source);
  }
  const bundle = parseBundle(source.value, locate);
  return { bundle, digest: digestOf(bundle), files: files.paths, locate, notes };
}

async function includeFiles(source: Includes): Promise<void> {
  const itemsOf = (...path: Path): Path[] => {
    const list = valueAt(source.value, path);
    return Array.isArray(list) ? list.map((_, index) => [...path, index]) : [];
  };
  await source.data(["tools"]);
  for (const tool of itemsOf("tools")) await source.data(tool);
  expandShorthand(source.value);
  for (const tool of itemsOf("tools")) await source.data([...tool, "parameters"]);
  await source.data(["output", "schema"]);
  for (const section of itemsOf("prompt", "system")) await source.text([...section, "text"]);
  for (const example of itemsOf("prompt", "examples")) await source.text([...example, "content"]);
  await source.text(["prompt", "user"]);
  await source.data(["eval"]);
  for (const list of [["eval", "expect"], ["preconditions"], ["postconditions"]]) {
    for (const grader of itemsOf(...list)) {
      await source.data([...grader, "schema"]);
      await source.data([...grader, "containsJson"]);
      await source.text([...grader, "rubric"]);
    }
  }
  for (const card of CARDS) await source.text(["manifest", "templates", card]);
}
