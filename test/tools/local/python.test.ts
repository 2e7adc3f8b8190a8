import { mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { installMiniStack } from "../../../lib/tools/local/python.ts";

let folder: string;

beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), "haldane-python-"));
  vi.stubEnv("PATH", folder);
  vi.stubEnv("XDG_CACHE_HOME", folder);
});

afterEach(() => {
  vi.unstubAllEnvs();
  rmSync(folder, { recursive: true });
});

function fakePython({ venv = '/bin/mkdir "$3/bin" && /bin/cp "$0" "$3/bin/python"', pip = "true" }) {
  const script = `#!/bin/sh\ncase "$2" in venv) ${venv};; pip) ${pip};; esac\n`;
  writeFileSync(join(folder, "python3"), script, { mode: 0o755 });
}

const install = () => installMiniStack(() => {});

test("without Python, it says what to install", async () => {
  await expect(install()).rejects.toThrow("needs Python 3.10 or later");
});

test("without venv, it names the package", async () => {
  fakePython({ venv: "exit 1" });
  await expect(install()).rejects.toThrow("apt install python3-venv");
});

test("an install that fails once is tried again", async () => {
  fakePython({ pip: `[ -e "${folder}/tried" ] || { : > "${folder}/tried"; exit 1; }` });
  await expect(install()).resolves.toMatch(/venv\/bin\/python$/);
});

test("an install that keeps failing leaves nothing that could pass for one", async () => {
  fakePython({ pip: "exit 1" });
  await expect(install()).rejects.toMatchObject({ code: "install_failed" });
  await expect(install()).rejects.toMatchObject({ code: "install_failed" });
});

test("installs at the same time end with one environment", async () => {
  fakePython({});
  const pythons = await Promise.all([install(), install(), install()]);
  expect(new Set(pythons).size).toBe(1);
  expect(readdirSync(join(pythons[0], "..", "..", ".."))).toEqual(["venv"]);
});
