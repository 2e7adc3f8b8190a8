import { existsSync } from "node:fs";
import { mkdir, mkdtemp, realpath, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { digestOf } from "../../core/bundle/digest.ts";
import type { Bundle } from "../../core/bundle/schema.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { BUNDLE_FILE } from "../files/project.ts";
import { yamlOf } from "../importers/bundle-files.ts";
import { findBundleFile, readBundle } from "./folder.ts";

type Files = Record<string, string>;

/** Writes a bundle in the most readable layout that reads back with its digest. Returns the paths. */
export async function writeBundle(folder: string, bundle: Bundle): Promise<string[]> {
  const files = await exactLayoutOf(bundle);
  const paths = Object.keys(files).map((name) => join(folder, name));
  const taken = findBundleFile(folder) ?? paths.find(existsSync);
  if (taken)
    throw new HaldaneError(
      "conflict",
      "file_exists",
      `${taken} exists, and nothing is overwritten. Name another folder.`,
    );
  await writeFiles(folder, files);
  return paths;
}

/** A file of text loses its line ends and byte-order mark on reading, so not every prompt can stand in one. */
async function exactLayoutOf(bundle: Bundle): Promise<Files> {
  const json = `${JSON.stringify(bundle, null, 2)}\n`;
  for (const files of [withPromptFiles(bundle), { [BUNDLE_FILE]: yamlOf(bundle) }, { [BUNDLE_FILE]: json }])
    if ((await digestOfFiles(files)) === digestOf(bundle)) return files;
  const message = `${bundle.endpoint} ${bundle.version} cannot be written as a folder that reads back with its digest, as files are read today. The API serves it as JSON.`;
  throw new HaldaneError("conflict", "digest_mismatch", message);
}

function withPromptFiles(bundle: Bundle): Files {
  const files: Files = {};
  const system = bundle.prompt?.system?.map((section, index) => {
    const isFileName = /^[a-z0-9][a-z0-9_-]{0,60}$/.test(section.name);
    const file = `${isFileName ? section.name : `section.${index + 1}`}.md`;
    files[file] = `${section.text}\n`;
    return { ...section, text: { file } };
  });
  return {
    [BUNDLE_FILE]: yamlOf({ ...bundle, prompt: bundle.prompt && { ...bundle.prompt, system } }),
    ...files,
  };
}

async function digestOfFiles(files: Files): Promise<string | undefined> {
  const folder = await realpath(await mkdtemp(join(tmpdir(), "haldane-")));
  try {
    await writeFiles(folder, files);
    return (await readBundle(folder, folder)).digest;
  } catch (error) {
    if (error instanceof HaldaneError) return undefined;
    throw error;
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

async function writeFiles(folder: string, files: Files): Promise<void> {
  await mkdir(folder, { recursive: true });
  for (const [name, text] of Object.entries(files)) await writeFile(join(folder, name), text, { flag: "wx" });
}
