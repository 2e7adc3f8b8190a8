import { execFile } from "node:child_process";
import { mkdir, realpath, writeFile } from "node:fs/promises";
import { dirname, join, relative, sep } from "node:path";
import { promisify } from "node:util";

const MAX_OUTPUT_BYTES = 256 * 1024 * 1024;

async function git(folder: string, ...args: string[]): Promise<Buffer> {
  const options = { cwd: folder, encoding: "buffer", maxBuffer: MAX_OUTPUT_BYTES } as const;
  return (await promisify(execFile)("git", args, options)).stdout;
}

/** The commit that is checked out, and whether the tree and the given files are as it has them. Nothing outside Git. */
export async function headOf(
  folder: string,
  files: string[],
): Promise<{ commit: string; clean: boolean } | undefined> {
  try {
    const commit = String(await git(folder, "rev-parse", "--verify", "HEAD")).trim();
    const changes = await git(folder, "status", "--porcelain", "--untracked-files=normal");
    // A file that Git ignores shows as no change, and is in no commit.
    const isTracked = await git(
      folder,
      "--literal-pathspecs",
      "ls-files",
      "--error-unmatch",
      "--",
      ...files,
    ).then(
      () => true,
      () => false,
    );
    return { commit, clean: changes.length === 0 && isTracked };
  } catch {
    return undefined;
  }
}

/** A Git repository as it was at one commit. */
export interface Commit {
  root: string;
  /** The absolute path of each file that differs from it now, or is new. */
  changed: string[];
  /** Writes a file as it was, if it was, to its place under `copyRoot`. */
  restore(copyRoot: string, path: string): Promise<void>;
}

/** Nothing where there is no Git, no repository or no such commit. */
export async function commitAt(folder: string, ref: string): Promise<Commit | undefined> {
  try {
    const text = async (from: string, ...args: string[]): Promise<string> =>
      String(await git(from, ...args)).trim();
    const root = await realpath(await text(folder, "rev-parse", "--show-toplevel"));
    const id = await text(root, "rev-parse", "--verify", "--end-of-options", `${ref}^{commit}`);
    const lists = await Promise.all([
      git(root, "diff", "--name-only", "--no-renames", "-z", id),
      git(root, "ls-files", "--others", "--exclude-standard", "-z"),
    ]);
    const names = lists.flatMap((list) => String(list).split("\0")).filter(Boolean);
    return {
      root,
      changed: names.map((name) => join(root, name)),
      async restore(copyRoot, path) {
        const name = relative(copyRoot, path).replaceAll(sep, "/");
        const content = await git(root, "cat-file", "blob", `${id}:${name}`).catch(() => undefined);
        await mkdir(dirname(path), { recursive: true });
        if (content) await writeFile(path, content);
      },
    };
  } catch {
    return undefined;
  }
}
