import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { haldane } from "../../support/cli.ts";
import { folderWith } from "../../support/folder.ts";
import { saying, scripted, sendJson } from "../../support/scripted-provider.ts";

const calling = (name, args) => ({
  choices: [
    {
      index: 0,
      message: { role: "assistant", tool_calls: [{ id: "c1", function: { name, arguments: args } }] },
      finish_reason: "tool_calls",
    },
  ],
});

/** Looks up the number in a user's message, says what a tool returned, and else repeats the user. */
function agent(response, { body: { messages } }) {
  const { role, content } = messages.at(-1);
  const id = /\d+/.exec(content)?.[0];
  if (content === "again") return sendJson(response, calling("find", '{"id":0}'));
  const answer =
    role === "user" && id ? calling("find", `{"id":${id}}`) : saying(`${messages.length}: ${content}`);
  sendJson(response, { ...answer, usage: { prompt_tokens: 1, completion_tokens: 0 } });
}

async function evaluate(suite, { app = agent, flags = [], files } = {}) {
  const [model, checks] = [await scripted(agent), await scripted(app)];
  const providers = [
    { name: "own", kind: "openai", url: model.url },
    { name: "checks", kind: "http", url: checks.url, acceptsTrialCalls: true },
  ];
  const price = { inputUsdPerMillion: 1e6, outputUsdPerMillion: 0 };
  const bundle = {
    endpoint: "e",
    version: "1.0.0",
    model: { provider: "own", id: "m", price },
    tools: [{ name: "find" }],
  };
  const cwd = folderWith({
    "cdk.json": JSON.stringify({ context: { haldane: { providers } } }),
    "bundle.yaml": JSON.stringify({ ...bundle, eval: { floor: 1, ...suite } }),
    ...files,
  });
  const paths = flags.map((flag) => (flag.endsWith(".jsonl") ? join(cwd, flag) : flag));
  return { ...(await haldane(["eval", cwd, ...paths], { cwd })), cwd, model, checks };
}

const toolResults = [
  { name: "find", arguments: { id: 7 }, result: { state: "sent" } },
  { name: "find", arguments: { id: 0 }, result: "again" },
];
const CASE = {
  toolResults,
  turns: [
    { user: "Where is 7?", expect: [{ field: "state", equals: "sent" }] },
    { user: "Thanks", expect: [{ notCallsTool: "*" }] },
  ],
  expected: "5: Thanks",
  expect: [{ callsTool: "find" }, { maxCostUsd: 3 }],
};

it("plays each turn with its tool results, and replays the conversation from its recording", async () => {
  const { code, stdout, cwd, model } = await evaluate({ cases: [CASE] }, { flags: ["--record", "r.jsonl"] });
  expect(code, stdout).toBe(0);
  expect(model.requests.at(-1).body.messages).toMatchObject([
    { role: "user", content: "Where is 7?" },
    { role: "assistant", tool_calls: [{ id: "c1" }] },
    { role: "tool", tool_call_id: "c1", content: '{"state":"sent"}' },
    { role: "assistant" },
    { role: "user", content: "Thanks" },
  ]);
  const files = { "r.jsonl": readFileSync(join(cwd, "r.jsonl")) };
  const replay = await evaluate({ cases: [CASE] }, { flags: ["--replay", "r.jsonl"], files });
  expect([replay.code, replay.model.requests]).toEqual([0, []]);
});

it.for([
  [{ cases: [CASE], expect: [{ notContains: "sent" }] }, 'The answer of turn 1 has "sent"'],
  [{ cases: [{ ...CASE, expect: [{ maxCostUsd: 2 }] }] }, "has a cost of 3 USD"],
  [
    { cases: [{ input: "Where is 8?", toolResults }] },
    'calls find({"id":8}), for which the case has no result',
  ],
  [{ cases: [{ input: "again", toolResults }] }, "still calls tools after 10 results"],
])("fails a conversation, and says where (%#)", async ([suite, fault]) => {
  expect(await evaluate(suite)).toMatchObject({ code: 1, stdout: expect.stringContaining(fault) });
});

it.for([
  [{ pass: true }, 0, "1 of 1"],
  [{ pass: false, reason: "Too curt." }, 1, "fails checks/tone: Too curt."],
  [{ output: "fine" }, 1, "got no pass of true or false"],
])("takes %j from the application of a custom grader", async ([reply, code, text]) => {
  const custom = { provider: "checks", id: "tone", params: { least: 2 } };
  const cases = [{ input: "Hi", context: "c", expect: [{ custom }] }];
  const result = await evaluate({ cases }, { app: (response) => sendJson(response, reply) });
  expect(result).toMatchObject({ code, stdout: expect.stringContaining(text) });
  expect(result.checks.requests[0].body).toMatchObject({
    request: { model: "tone", least: 2 },
    input: {
      variables: {
        input: { messages: [{ content: "Hi" }] },
        answer: { text: "1: Hi" },
        reference: { context: "c" },
      },
    },
  });
});
