import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { mkdir, mkdtemp, rename, rm } from "node:fs/promises";
import { homedir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { HaldaneError, messageOf } from "../../core/util/errors.ts";

const MINISTACK_VERSION = "1.5.33";
const INSTALL_TIMEOUT_MS = 3 * 60 * 1000;
const INSTALL_ATTEMPTS = 3;
const PYTHONS = ["python3", "python", "python3.14", "python3.13", "python3.12", "python3.11", "python3.10"];

const run = promisify(execFile);
const pythonIn = (venv: string): string => join(venv, "bin", "python");

/** What is installed once for all local stacks of this user. It is safe to delete. */
function cacheFolder(): string {
  return join(
    process.env.XDG_CACHE_HOME || join(homedir(), ".cache"),
    "haldane",
    `ministack-${MINISTACK_VERSION}`,
  );
}

/** Returns a Python that can import MiniStack, installing it into a virtual environment the first time. */
export async function installMiniStack(
  report: (step: string) => void,
  signal?: AbortSignal,
): Promise<string> {
  if (process.platform === "win32") {
    throw new HaldaneError(
      "invalid",
      "unsupported_platform",
      "The local stack runs on Linux and macOS. On Windows, run it in WSL.",
    );
  }
  const venv = join(cacheFolder(), "venv");
  if (existsSync(pythonIn(venv))) return pythonIn(venv);

  const python = await findPython();
  report(`Installing MiniStack ${MINISTACK_VERSION}, an emulator of AWS`);
  await mkdir(cacheFolder(), { recursive: true });
  // Built aside and renamed, so that an interrupted install is never used and two at once do not collide.
  const draft = await mkdtemp(`${venv}-`);
  try {
    await createVenv(python, draft);
    await pipInstall(pythonIn(draft), signal);
    // A folder with no working Python in it was made by a Python that has since been removed.
    if (existsSync(venv) && !existsSync(pythonIn(venv))) await rm(venv, { recursive: true, force: true });
    await rename(draft, venv).catch((error) => {
      if (!existsSync(pythonIn(venv))) throw error;
    });
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
  return pythonIn(venv);
}

async function findPython(): Promise<string> {
  for (const python of PYTHONS) {
    const check = run(python, ["-c", "import sys; sys.exit(sys.version_info < (3, 10))"]);
    if (
      await check.then(
        () => true,
        () => false,
      )
    )
      return python;
  }
  const message =
    "The local stack needs Python 3.10 or later on the PATH. Install it (`apt install python3 python3-venv`, `brew install python`) and try again.";
  throw new HaldaneError("unavailable", "python_missing", message);
}

async function createVenv(python: string, folder: string): Promise<void> {
  await run(python, ["-m", "venv", folder]).catch((cause) => {
    const message = `${python} could not make a virtual environment. On Debian and Ubuntu, run \`apt install python3-venv\`.\n${messageOf(cause)}`;
    throw new HaldaneError("unavailable", "venv_missing", message, { cause });
  });
}

async function pipInstall(python: string, signal?: AbortSignal): Promise<void> {
  const args = [
    "-m",
    "pip",
    "install",
    "--quiet",
    "--disable-pip-version-check",
    `ministack==${MINISTACK_VERSION}`,
  ];
  for (let attempt = 1; ; attempt++) {
    try {
      await run(python, args, { timeout: INSTALL_TIMEOUT_MS, signal });
      return;
    } catch (cause) {
      signal?.throwIfAborted();
      if (attempt < INSTALL_ATTEMPTS) continue;
      const message = `pip could not install MiniStack in ${attempt} tries. Check that it can reach PyPI.\n${messageOf(cause)}`;
      throw new HaldaneError("unavailable", "install_failed", message, { cause });
    }
  }
}
