// Requests that OpenAI and Anthropic accepted, replayed through the gateway to a provider of their own protocol.
import { readdirSync, readFileSync } from "node:fs";
import { ConverseCommand, ConverseStreamCommand } from "@aws-sdk/client-bedrock-runtime";
import { NodeHttpHandler } from "@smithy/node-http-handler";
import { expect, test, vi } from "vitest";
import { needPublicData, publicData } from "../../support/public-data.ts";
import { DUMMY_AWS, scripted, sendJson } from "../../support/scripted-provider.ts";
import { bedrockAt, sdksOf } from "./callers.ts";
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

test("Bedrock's recorded exchanges pass through as they are, but for the ids of tool calls", async (context) => {
  needPublicData(context);
  for (const [name, value] of Object.entries(DUMMY_AWS)) vi.stubEnv(name, value);
  const files = readdirSync(publicData("wire/bedrock")).filter((file) => !/^error|\.request\./.test(file));
  expect(files.length).toBeGreaterThan(0);
  for (const file of files) {
    const { url, requests } = await scripted((response) =>
      response.end(readFileSync(publicData("wire/bedrock", file))),
    );
    const world = newWorld({ providers: [{ name: "b", kind: "bedrock", url }] });
    world.goLive("1.0.0", { model: { provider: "b", id: "m" }, callers: EVERYTHING });
    const request = JSON.parse(
      readFileSync(publicData("wire/bedrock", file.replace(/\..*/, ".request.json")), "utf8"),
    );
    async function readBy(client) {
      const Command = file.endsWith(".bin") ? ConverseStreamCommand : ConverseCommand;
      const {
        $metadata,
        stream = [],
        ...reply
      } = await client.send(new Command({ ...request, modelId: "chat" }));
      const all = [reply];
      for await (const event of stream) all.push(event);
      return JSON.parse(JSON.stringify(all, (field, value) => (field === "toolUseId" ? "" : value)));
    }
    expect(await readBy(sdksOf(world).bedrock), file).toEqual(
      await readBy(bedrockAt(url, "none", new NodeHttpHandler())),
    );
    expect(requests[0].body, file).toEqual(requests[1].body);
  }
});
