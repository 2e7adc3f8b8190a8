import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { HaldaneError } from "../../core/util/errors.ts";

/** Where `haldane dev` keeps its data, in the folder in which it runs. */
export const DATA_FOLDER = ".haldane";

/** What `haldane dev` says of itself while it runs. The address comes once it is ready. */
interface Presence {
  pid: number;
  url?: string;
  key?: string;
}

const presenceFile = (dataDir: string): string => join(dataDir, "running.json");

/** The URL and admin key of the local stack that runs in `cwd` or a folder above it. */
export function findLocalStack(cwd: string): { url: string; key: string } | undefined {
  const folder = resolve(cwd);
  const { url, key } = readPresence(join(folder, DATA_FOLDER)) ?? {};
  if (url && key) return { url, key };
  return dirname(folder) === folder ? undefined : findLocalStack(dirname(folder));
}

/** Takes the folder for this process, and returns the function that gives it up. */
export function claim(dataDir: string): () => void {
  const other = readPresence(dataDir);
  if (other) {
    const message = `The local stack of this folder is running already, as process ${other.pid}. If it is not, delete ${presenceFile(dataDir)}.`;
    throw new HaldaneError("conflict", "already_running", message);
  }
  // The folder will hold keys, so it is kept from other users and from Git.
  mkdirSync(dataDir, { recursive: true, mode: 0o700 });
  writeFileSync(join(dataDir, ".gitignore"), "*\n");
  announce(dataDir, {});
  return () => rmSync(presenceFile(dataDir), { force: true });
}

export function announce(dataDir: string, address: Omit<Presence, "pid">): void {
  writeFileSync(presenceFile(dataDir), JSON.stringify({ pid: process.pid, ...address }), { mode: 0o600 });
}

/** Nothing if there is no file, or if the process that wrote it has gone. */
function readPresence(dataDir: string): Presence | undefined {
  try {
    const presence: Presence = JSON.parse(readFileSync(presenceFile(dataDir), "utf8"));
    process.kill(presence.pid, 0);
    return presence;
  } catch {
    return undefined;
  }
}
