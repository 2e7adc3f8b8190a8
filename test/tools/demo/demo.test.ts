import { expect, it } from "vitest";
import { latenciesNotSlower } from "../../../lib/tools/demo/latency.ts";
import { runDemo } from "../../../lib/tools/demo/run.ts";
import { folderWith } from "../../support/folder.ts";

const row = (input) => `${JSON.stringify({ input, output: "An answer." })}\n`;

it.for([
  ["have no input in common", row("Another question."), "have no input in common"],
  ["have a bad line", `${row("A question.")}{"input":\n`, "candidate.jsonl:2"],
])("refuses recordings that %s, before it starts a stack", async ([, candidate, message]) => {
  const folder = folderWith({ "baseline.jsonl": row("A question."), "candidate.jsonl": candidate });
  const written = [];
  const stream = { write: (text) => written.push(text) };
  const args = ["--baseline", `${folder}/baseline.jsonl`, "--candidate", `${folder}/candidate.jsonl`];

  const code = await runDemo(
    args,
    { cwd: folder, env: {}, stdout: stream, stderr: stream },
    new AbortController().signal,
  );

  expect(code).toBe(2);
  expect(written).toEqual([expect.stringContaining(message)]);
});

it("times a replay only where the candidate was recorded as slower", () => {
  const rows = (...latencies) => latencies.map((latencyMs) => ({ latencyMs }));

  expect(latenciesNotSlower(rows(200, 200, 200), rows(200, 200, 200))).toHaveLength(2);
  expect(latenciesNotSlower(rows(undefined), rows(900))).toHaveLength(2);
  expect(latenciesNotSlower(rows(200, 200, 200), rows(200, 200, 900))).toEqual(["latencyP50Ms"]);
  expect(latenciesNotSlower(rows(200), rows(900))).toEqual([]);
});
