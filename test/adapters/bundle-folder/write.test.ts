import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, it } from "vitest";
import { readBundle } from "../../../lib/adapters/bundle-folder/folder.ts";
import { bundleFilesUnder } from "../../../lib/adapters/bundle-folder/tree.ts";
import { writeBundle } from "../../../lib/adapters/bundle-folder/write.ts";
import { headOf } from "../../../lib/adapters/files/git.ts";
import { digestOf } from "../../../lib/core/bundle/digest.ts";
import { pullRequestIn } from "../../../lib/core/bundle/provenance.ts";
import { parseBundle } from "../../../lib/core/lint/parse.ts";
import { folderWith } from "../../support/folder.ts";

const root = join(import.meta.dirname, "../../..");
const bundleWith = (fields) =>
  parseBundle({ endpoint: "e", version: "1.0.0", model: { provider: "p", id: "m" }, ...fields });

async function roundTrip(bundle) {
  const folder = folderWith();
  const files = await writeBundle(folder, bundle);
  expect((await readBundle(folder, folder)).digest).toBe(digestOf(bundle));
  return files.map((file) => basename(file));
}

it("writes each example back with its digest", async () => {
  const files = await bundleFilesUnder(join(root, "examples"));
  expect(files.length).toBeGreaterThan(1);
  for (const file of files) await roundTrip((await readBundle(file, root)).bundle);
});

it.each([
  "plain",
  "ends\n\n",
  "a\r\nb",
  "\uFEFFmarked",
  "  no: #yaml\t",
  "0x10",
  "\u001b[8m\u0085\u2028",
  "null",
])("keeps the digest of a bundle with the text %j", async (text) => {
  const cases = [{ id: "007", variables: { q: text, n: 1e21 }, expect: [{ equals: text }] }];
  const schema = { type: "object", properties: { z: { type: "string" }, a: { const: text } } };
  const system = [{ name: "rules", text }];
  const files = await roundTrip(
    bundleWith({ prompt: { system, user: "{{q}} {{n}}" }, output: { schema }, eval: { cases } }),
  );
  if (text === "plain") expect(files).toEqual(["bundle.yaml", "rules.md"]);
});

it("overwrites nothing", async () => {
  const writing = writeBundle(folderWith({ "bundle.yml": "mine" }), bundleWith({}));
  await expect(writing).rejects.toMatchObject({ code: "file_exists" });
});

it("knows the commit, and is clean only where that commit has the bundle", async () => {
  const folder = folderWith({ "bundle.yaml": "a", "local.md": "b", ".gitignore": "local.md" });
  const git = (...args) =>
    execFileSync("git", ["-c", "user.name=t", "-c", "user.email=t@example.com", ...args], { cwd: folder });
  const headWith = (...names) =>
    headOf(
      folder,
      names.map((name) => join(folder, name)),
    );
  git("init", "-q");
  expect(await headWith("bundle.yaml")).toBeUndefined();
  git("add", ".");
  git("commit", "-qm", "first");
  const commit = String(git("rev-parse", "HEAD")).trim();

  expect(await headWith("bundle.yaml")).toEqual({ commit, clean: true });
  expect(await headWith("bundle.yaml", "local.md")).toEqual({ commit, clean: false });
  writeFileSync(join(folder, "bundle.yaml"), "changed");
  expect(await headWith("bundle.yaml")).toEqual({ commit, clean: false });
});

it.each([
  [
    { GITHUB_REF: "refs/pull/7/merge", GITHUB_SERVER_URL: "https://git.test", GITHUB_REPOSITORY: "a/b" },
    "https://git.test/a/b/pull/7",
  ],
  [{ GITHUB_REF: "refs/heads/main", BUILDKITE_PULL_REQUEST: "false" }, undefined],
  [{ CI_MERGE_REQUEST_IID: "12" }, "12"],
])("finds the pull request in %j", (env, expected) => {
  expect(pullRequestIn(env)).toBe(expected);
});
