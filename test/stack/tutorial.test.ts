// No hosted model can be called here. The simulator stands in under the names `openai` and `ollama`, and the emulator's mock for Bedrock.
import { join } from "node:path";
import { expect, it } from "vitest";
import { folderWith } from "../support/folder.ts";
import { blocksIn, readPage, runInShell } from "./support/manual.ts";
import { cli, ok } from "./support/scenario.ts";
import { stack, uniqueName } from "./support/stack.ts";

const tutorial = readPage("tutorial.md");
const inits = [...tutorial.matchAll(/`(haldane init [^`]*)`/g)].map(([, command]) => command);
const simulated = (command) => command.replace(/(?<=(openai|ollama) --model )\S+/, "simulated");

it("runs the tutorial from the first command to the last, as a user of Ollama would", async () => {
  const folder = folderWith({
    "cdk.json": blocksIn(tutorial, "json")[0].replace("http://127.0.0.1:11434/v1", stack.simulatorUrl),
    "policy.yaml": blocksIn(tutorial, "yaml")[0],
  });
  const init = simulated(inits.find((command) => command.includes("ollama")));

  const stdout = await runInShell([init, ...blocksIn(tutorial, "sh")], folder);

  expect(stdout).toContain('"model":"summarize@1.0.0"');
  expect(stdout).toContain("+Begin with what matters most.");
  expect(stdout).toContain("summarize 1.0.1: promoted");
  expect(await ok("GET", "/v1/endpoints/summarize")).toMatchObject({
    stable: { version: "1.0.0" },
    released: [{}, { version: "1.0.1", rolledBack: true }],
  });
});

it.for(inits.filter((command) => !command.includes("ollama")))(
  "releases the bundle of `%s`",
  async (command) => {
    const folder = join(folderWith(), uniqueName("tutorial"));
    const [, , , ...options] = simulated(command).split(" ");

    await cli(["init", folder, ...options]);
    const { id, state } = (await cli(["release", folder, "--wait", "--json"])).json();

    expect((await ok("GET", `/v1/releases/${id}/eval`)).suites[0].overall).toMatchObject({
      cases: 3,
      candidate: { errors: 0 },
    });
    // Bedrock's mock answers, but with made-up numbers, which the starter's groundedness case rightly fails.
    if (!command.includes("bedrock")) expect(state).toBe("promoted");
  },
);
