import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { CODE_ROOT } from "../../../lib/infra/layout.ts";
import { stack } from "./stack.ts";

export const readPage = (path) => readFileSync(join(CODE_ROOT, "docs", path), "utf8");

export const blocksIn = (page, language) =>
  [...page.matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, "gs"))].map(([, text]) => text);

/** Runs commands in a shell that has `haldane`, as an admin of the stack. It fails at the first that does. */
export async function runInShell(commands, folder) {
  const script = [
    "set -e",
    `haldane() { "${process.execPath}" --import "${import.meta.resolve("tsx")}" "${CODE_ROOT}/bin/haldane.ts" "$@"; }`,
    ...commands,
  ];
  const env = {
    ...process.env,
    HALDANE_URL: stack.restApiUrl,
    HALDANE_KEY: stack.adminKey,
    CURL_CA_BUNDLE: stack.emulator.certificateFile,
  };
  const { stdout } = await promisify(execFile)("bash", ["-c", script.join("\n")], { cwd: folder, env }).catch(
    (error) => {
      throw new Error(`${error.stdout}\n${error.stderr}`);
    },
  );
  return stdout;
}
