import { existsSync, realpathSync } from "node:fs";
import { dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import { HaldaneError } from "../../core/util/errors.ts";

/** The files that one bundle reads, none of which may lie outside its project. */
export class ProjectFiles {
  /** The absolute path of each, in the order of reading. */
  readonly paths: string[] = [];
  readonly #project: string;
  readonly #fetch?: (path: string) => Promise<void>;

  /** `fetch` puts a file in its place just before it is read. */
  constructor(project: string, fetch?: (path: string) => Promise<void>) {
    this.#project = project;
    this.#fetch = fetch;
  }

  /** The names that a pattern such as `tests/*.yaml` stands for, in order. Any other name stands for itself. */
  async matching(name: string, from: string): Promise<string[]> {
    const folder = dirname(from);
    if (!/[*?]|\{.*,.*\}/.test(name) || existsSync(join(folder, name))) return [name];
    this.#checkInside(name, resolve(folder, name));
    const { glob } = await import("tinyglobby");
    const found = await glob(name.replaceAll("\\", "/"), {
      cwd: folder,
      ignore: "**/node_modules",
      followSymbolicLinks: false,
    });
    const others = found.filter((each) => resolve(folder, each) !== resolve(from));
    if (others.length === 0) throw new HaldaneError("invalid", "unreadable_file", `No file matches ${name}.`);
    return others.sort();
  }

  /** The path of a file that the file `from` names. */
  async admit(name: string, from = "."): Promise<string> {
    const file = isAbsolute(name) ? name : join(dirname(from), name.replaceAll("\\", "/"));
    this.#checkInside(name, file);
    await this.#fetch?.(resolve(file));
    this.paths.push(resolve(file));
    return file;
  }

  #checkInside(name: string, file: string): void {
    if (isInside(this.#project, file)) return;
    const message = `${name} lies outside the project, ${this.#project}. Move it inside.`;
    throw new HaldaneError("invalid", "file_outside_project", message);
  }
}

/** Whether a file could not be had at all, which is the fault of the place that names it. */
export function isAbsent(error: unknown): error is HaldaneError {
  return error instanceof HaldaneError && ["unreadable_file", "file_outside_project"].includes(error.code);
}

/** The folder that a bundle may read from: its Git repository, else the working folder around it, else its own. */
export function projectOf(folder: string, cwd: string): string {
  const real = realpathSync(folder);
  for (let candidate = real; candidate !== dirname(candidate); candidate = dirname(candidate)) {
    if (existsSync(join(candidate, ".git"))) return candidate;
  }
  const working = realpathSync(cwd);
  return working !== dirname(working) && isInside(working, real) ? working : real;
}

/** Follows symbolic links, so that a link inside the folder cannot stand for a file outside it. */
function isInside(folder: string, path: string): boolean {
  const route = relative(folder, realPathOf(resolve(path)));
  return route.split(sep)[0] !== ".." && !isAbsolute(route);
}

function realPathOf(path: string): string {
  return existsSync(path)
    ? realpathSync(path)
    : join(realPathOf(dirname(path)), relative(dirname(path), path));
}

export const BUNDLE_FILE = "bundle.yaml";
