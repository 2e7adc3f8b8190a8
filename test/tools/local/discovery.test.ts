import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { announce, claim, DATA_FOLDER, findLocalStack } from "../../../lib/tools/local/discovery.ts";
import { folderWith } from "../../support/folder.ts";

const address = { url: "http://127.0.0.1:4747", key: "key" };

const projectWith = (presence: string) => folderWith({ [`${DATA_FOLDER}/running.json`]: presence });

test("a running stack is found from any folder below it", () => {
  const project = projectWith(JSON.stringify({ pid: process.pid, ...address }));
  expect(findLocalStack(join(project, "bundles", "summarize"))).toEqual(address);
});

test.each([
  ["was killed", JSON.stringify({ pid: spawnSync("true").pid, ...address })],
  ["is still starting", JSON.stringify({ pid: process.pid })],
  ["left half a file", '{"pid":'],
])("a stack that %s is not found", (_, presence) => {
  expect(findLocalStack(projectWith(presence))).toBeUndefined();
});

test("a folder has one stack at a time, and is free again when that one stops or is killed", () => {
  const project = projectWith(JSON.stringify({ pid: spawnSync("true").pid, ...address }));
  const dataDir = join(project, DATA_FOLDER);
  const release = claim(dataDir);
  announce(dataDir, address);
  expect(() => claim(dataDir)).toThrow(`running already, as process ${process.pid}`);
  expect(findLocalStack(project)).toEqual(address);

  release();
  expect(findLocalStack(project)).toBeUndefined();
});
