import fc from "fast-check";
import { expect, test } from "vitest";
import { CALLER_PARAMETERS } from "../../../lib/core/bundle/neutral-parameters.ts";
import { LIMITS } from "../../../lib/core/util/limits.ts";
import { scripted, sendJson } from "../../support/scripted-provider.ts";
import { newWorld, statusOf } from "./harness.ts";

const CHAT = "/v1/chat/completions";

test.for([
  ["", "400 invalid_json"],
  ["[]", "400 invalid_json"],
  ['{"model":"chat"', "400 invalid_json"],
  ["{}", "400 invalid_request"],
  ['{"model":"chat"}', "400 missing_messages"],
  ['{"model":"chat","messages":[{"role":"user"}]}', "400 invalid_request"],
  ['{"model":"chat","messages":[],"base_url":"x"}', "400 unknown_parameter"],
  ['{"model":"chat","messages":[],"__proto__":{}}', "400 unknown_parameter"],
])("the body '%s' is refused by name", async ([body, expected]) => {
  expect(await statusOf(newWorld().goLive("1.0.0").send("POST", CHAT, body))).toBe(expected);
});

test("a body is UTF-8, with or without a byte-order mark, and any other encoding is refused", async () => {
  const world = newWorld().goLive("1.0.0");
  const text = JSON.stringify({ model: "chat", messages: [{ role: "user", content: "Zoë" }] });
  const bodies = [Buffer.from(`\uFEFF${text}`), Buffer.from(text, "latin1"), Buffer.from(text, "utf16le")];
  const statuses = await Promise.all(bodies.map((body) => statusOf(world.send("POST", CHAT, body))));
  expect(statuses).toEqual(["200", "400 invalid_json", "400 invalid_json"]);
});

test("a misspelt parameter or variable gets its likely mend, in OpenAI's shape", async () => {
  const world = newWorld().goLive("1.0.0", { prompt: { user: "{{text}}" } });
  expect(await (await world.chat({ temprature: 1 })).json()).toEqual({
    error: {
      message:
        'A caller cannot set "temprature". Did you mean "temperature"? To pass it to the provider, add it to callers.allowParameters in the bundle.',
      type: "invalid_request_error",
      param: "temprature",
      code: "unknown_parameter",
    },
  });
  const { error } = await (await world.chat({ variables: { txet: "" } })).json();
  expect(error).toMatchObject({ code: "missing_variable", param: "variables.text" });
});

test("past a limit comes a 413 or a 400, and just inside it an answer", async () => {
  const world = newWorld().goLive("1.0.0");
  const saying = (length) => world.chat({ messages: [{ role: "user", content: "x".repeat(length) }] });
  expect(await statusOf(saying(LIMITS.bodyBytes - 100))).toBe("200");
  expect(await statusOf(saying(LIMITS.bodyBytes))).toBe("413 body_too_large");
  const declared = { "content-length": String(LIMITS.bodyBytes + 1) };
  expect(await statusOf(world.chat({ headers: declared }))).toBe("413 body_too_large");

  const deep = `{"model":"chat","variables":${"[".repeat(100_000)}${"]".repeat(100_000)}}`;
  expect(await statusOf(world.send("POST", CHAT, deep))).toBe("400 nested_too_deep");
  const variables = Object.fromEntries(Array.from({ length: LIMITS.variables + 1 }, (_, n) => [`v${n}`, n]));
  expect(await statusOf(world.chat({ variables }))).toBe("400 invalid_request");
});

test("a caller's text reaches no header and no log", async () => {
  const text = 'MARK\r\nset-cookie: a=b\n{"level":"error"}\u0000';
  const world = newWorld()
    .goLive("1.0.0", { prompt: { user: "{{text}}" } })
    .trial("1.0.1", {}, { percent: 50 });
  const bodies = [
    { model: text },
    { [text]: 1 },
    { variables: { [text]: 1 } },
    { user: text, variables: { text } },
  ];
  for (const body of bodies) {
    const response = await world.chat(body);
    expect(response.status).toBeLessThan(500);
    expect(JSON.stringify([[...response.headers], world.logs, world.records])).not.toContain("MARK");
  }
});

const json = fc.jsonValue({ maxDepth: 3 });
const mostly = (...values) => fc.oneof({ arbitrary: fc.constantFrom(...values), weight: 6 }, json);
const some = (fields, requiredKeys = []) => fc.record(fields, { requiredKeys, noNullPrototype: true });
const part = some(
  { type: mostly("text", "image_url"), text: json, image_url: some({ url: mostly("data:a/b;base64,") }) },
  ["type"],
);
const toolCall = some(
  { id: json, function: some({ name: mostly("f"), arguments: mostly("{}") }, ["name"]) },
  ["function"],
);
const message = some(
  {
    role: mostly("user", "assistant", "tool", "system"),
    content: fc.oneof(mostly("Hi"), fc.array(part, { maxLength: 2 })),
    tool_calls: fc.array(toolCall, { maxLength: 2 }),
  },
  ["role", "content"],
);
const parameter = fc.constantFrom(
  ...Object.values(CALLER_PARAMETERS).flat(),
  "user",
  "stream",
  "stream_options",
);
const chatBody = fc
  .tuple(
    some(
      {
        model: mostly("chat@1", "chat@2", "chat@3"),
        messages: fc.array(message, { maxLength: 3 }),
        variables: json,
      },
      ["model", "messages"],
    ),
    fc.dictionary(parameter, mostly(1, true, "auto", {}, []), { maxKeys: 1 }),
  )
  .map(([body, parameters]) => ({ ...body, ...parameters }));
const measures = fc.dictionary(mostly("error", "__proto__", "client.x").map(String), mostly(0, 1), {
  maxKeys: 2,
});
const report = some(
  {
    kind: mostly("response"),
    requestId: mostly("a", "b"),
    endpoint: mostly("chat"),
    version: mostly("1.0.0"),
    measures,
    stage: mostly(0),
  },
  ["kind", "requestId", "endpoint", "version", "measures"],
);
const text = fc.string({ unit: "binary", maxLength: 12 }).map((each) => encodeURIComponent(each));

const REQUESTS = {
  chat: chatBody.map((body) => ["POST", CHAT, body]),
  feedback: some({ requestId: mostly("a"), score: mostly(1), name: mostly("n"), metrics: measures }).map(
    (body) => ["POST", "/v1/feedback", body],
  ),
  observations: some({ observations: fc.array(report, { maxLength: 3 }), usage: json }).map((body) => [
    "POST",
    "/v1/observations",
    body,
  ]),
  route: fc
    .tuple(
      fc.oneof(fc.constantFrom("chat", "%E0%A4%A"), text),
      fc.constantFrom("pin", "known", "environment"),
      text,
    )
    .map(([name, key, value]) => ["GET", `/v1/endpoints/${name}/route?${key}=${value}`]),
};

test.for(Object.keys(REQUESTS))("no generated %s request meets a 500", async (name) => {
  const { url } = await scripted((response) => sendJson(response, { content: [] }));
  const guards = { input: ["personalData", "injection"].map((check) => ({ check, action: "redact" })) };
  const world = newWorld({ providers: [{ name: "a", kind: "anthropic", url }] })
    .goLive("1.0.0")
    .goLive("2.0.0", { guards })
    .goLive("3.0.0", { model: { provider: "a", id: "m", retries: 0 } });
  world.addKey("app", { direct: true });
  const statuses = new Set();
  const property = fc.asyncProperty(REQUESTS[name], async ([method, path, body]) => {
    const response = await world.send(method, path, body);
    await response.text();
    statuses.add(Math.floor(response.status / 100));
    expect(response.status).not.toBe(500);
  });
  await fc.assert(property, { seed: 1, numRuns: 400 });
  expect([...statuses]).toEqual(expect.arrayContaining([2, 4]));
});
