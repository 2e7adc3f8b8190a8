// Requests that OpenAI and Anthropic accepted, replayed through the gateway to a provider of their own protocol.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { needPublicData, publicData } from "../../support/public-data.ts";
import { scripted, sendJson } from "../../support/scripted-provider.ts";
import { newWorld } from "./harness.ts";

const EVERYTHING = {
  allow: ["storedResponses", "files", "providerTools"],
  allowParameters: ["*"],
  allowBetas: ["*"],
};

const PROVIDERS = {
  "/v1/chat/completions": { kind: "openai", api: "chat" },
  "/v1/responses": { kind: "openai", api: "responses" },
  "/v1/messages": { kind: "anthropic" },
};

const eventsIn = (text) =>
  text
    .split(/\r?\n/)
    .filter((line) => line.startsWith("data: "))
    .map((line) => (line === "data: [DONE]" ? line : JSON.parse(line.slice("data: ".length))));

// The fields that docs/gateway.md lists as changed.
const comparableRequest = ({ stream, ...request }) => ({ ...request, stream: stream === true });

function comparableReply(value, marks) {
  if (Array.isArray(value)) return value.map((each) => comparableReply(each, marks));
  // JSON.stringify writes -0 as 0.
  if (value === 0) return 0;
  if (typeof value !== "object" || value === null) return value;
  const isEnvelope =
    /^(chat\.completion|response$)/.test(value.object) || (value.type === "message" && value.usage);
  const idField = { function_call: "call_id", tool_use: "id", function: "id" }[value.type];
  const entries = Object.entries(value)
    .filter(([field]) => !(isEnvelope && ["id", "model", "created"].includes(field)))
    .map(([field, member]) => {
      if (field !== idField) return [field, comparableReply(member, marks)];
      // Another id, but always the same for the same call.
      if (!marks.has(member)) marks.set(member, marks.size);
      return [field, marks.get(member)];
    });
  return Object.fromEntries(entries);
}

async function replayAll(callers) {
  const lines = readFileSync(publicData("wire/exchanges.jsonl"), "utf8").trim().split("\n");
  let recorded = {};
  const { url, requests } = await scripted((response) =>
    typeof recorded === "string"
      ? response.writeHead(200, { "content-type": "text/event-stream" }).end(recorded)
      : sendJson(response, recorded),
  );
  const results = [];
  for (const { test: name, path, request, response } of lines.map((line) => JSON.parse(line))) {
    recorded = response;
    const world = newWorld({ providers: [{ name: "vendor", url, ...PROVIDERS[path] }] });
    world.goLive("1.0.0", { model: { provider: "vendor", id: request.model, retries: 0 }, callers });
    const answer = await world.send("POST", path, { ...request, model: "chat" });
    const [status, text] = [answer.status, await answer.text()];
    const isStream = typeof response === "string" && status === 200;
    results.push({
      name,
      status,
      adjusted: answer.headers.get("haldane-adjusted"),
      sent: requests.splice(0).map(({ body }) => body),
      request,
      got: isStream ? eventsIn(text) : JSON.parse(text),
      response: isStream ? eventsIn(response) : response,
    });
  }
  return results;
}

test("with everything allowed, provider and caller each get what was recorded", async (context) => {
  needPublicData(context);
  for (const { name, status, adjusted, sent, request, got, response } of await replayAll(EVERYTHING)) {
    expect.soft([status, adjusted, got.error?.message], name).toEqual([200, null, undefined]);
    if (status !== 200) continue;
    expect.soft(sent.map(comparableRequest), name).toEqual([comparableRequest(request)]);
    const [actual, expected] = [got, response].map((reply) => comparableReply(reply, new Map()));
    expect.soft(actual, name).toEqual(expected);
  }
});

test("with nothing allowed, each refusal names its setting, and reaches no provider", async (context) => {
  needPublicData(context);
  const refused = (await replayAll(undefined)).filter(({ status }) => status !== 200);
  expect(refused.length).toBeGreaterThan(0);
  for (const { name, status, got, sent } of refused)
    expect
      .soft([status, got.error.message, sent], name)
      .toEqual([400, expect.stringMatching(/callers\.allow/), []]);
});
