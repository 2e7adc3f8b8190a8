// Bundles among other files: in a tree of folders, and in a repository's past.
import { mkdtemp, readdir, realpath, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, relative } from "node:path";
import type { Bundle } from "../../core/bundle/schema.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import type { Commit } from "../files/git.ts";
import { findBundleFile, readBundle } from "./folder.ts";

const NOT_SEARCHED = /^(\.|node_modules$|cdk\.out$)/;

/** The bundle file of each folder at or below `folder` that has one. */
export async function bundleFilesUnder(folder: string): Promise<string[]> {
  const own = findBundleFile(folder);
  if (own) return [own];
  const entries = await readdir(folder, { withFileTypes: true }).catch(() => []);
  const below = entries.filter((entry) => entry.isDirectory() && !NOT_SEARCHED.test(entry.name));
  return (await Promise.all(below.map(({ name }) => bundleFilesUnder(join(folder, name))))).flat().sort();
}

/** A bundle as it was at a commit, fragments and all. Nothing if it was not there, or not valid. */
export async function bundleAtCommit(file: string, commit: Commit): Promise<Bundle | undefined> {
  const copy = await realpath(await mkdtemp(join(tmpdir(), "haldane-")));
  try {
    const path = join(copy, relative(commit.root, await realpath(file)));
    await commit.restore(copy, path);
    return (await readBundle(path, copy, (each) => commit.restore(copy, each))).bundle;
  } catch (error) {
    if (error instanceof HaldaneError) return undefined;
    throw error;
  } finally {
    await rm(copy, { recursive: true, force: true });
  }
}
