import OpenAI from "openai";
import { afterAll, expect, test } from "vitest";
import { loadRecording, startSimulator } from "../../../lib/tools/simulator/server.ts";

const simulator = await startSimulator();
afterAll(() => simulator.close());

const clientOf = ({ url }) => new OpenAI({ baseURL: url, apiKey: "none", maxRetries: 0 });
const messages = [{ role: "user", content: "Hello" }];
const ask = (model, more = {}, server = simulator) =>
  clientOf(server).chat.completions.create({ model, messages, ...more });

async function fatesOf(model, count, server) {
  const fates = [];
  while (fates.length < count)
    fates.push(
      await ask(model, {}, server).then(
        () => 200,
        ({ status }) => status,
      ),
    );
  return fates;
}

test("an answer says that it is simulated", async () => {
  const { choices, system_fingerprint } = await ask("simulated");
  expect(choices[0].message.content).toContain("simulated");
  expect(system_fingerprint).toBe("simulated");
});

test("errors come at the given rate, and in the same order for the same seed", async () => {
  const twin = await startSimulator();
  const model = "simulated:errors=0.3,status=503";
  const [fates, twinFates] = await Promise.all([fatesOf(model, 200), fatesOf(model, 200, twin)]);
  await twin.close();
  expect(twinFates).toEqual(fates);
  expect(Math.abs(fates.filter((status) => status === 503).length - 60)).toBeLessThan(20);
});

test("a misspelt option is an unknown model, not a model that works", async () => {
  await expect(ask("simulated:erors=1")).rejects.toMatchObject({ status: 404, code: "model_not_found" });
});

test("answers fit a response schema unless they are told to break it", async () => {
  const schema = { type: "object", properties: { tags: { type: "array", items: { enum: ["a"] } } } };
  const format = { response_format: { type: "json_schema", json_schema: { name: "x", schema } } };
  expect((await ask("simulated", format)).choices[0].message.content).toBe('{"tags":["a"]}');
  expect((await ask("simulated:invalid=1", format)).choices[0].message.content).toMatch(/^\[/);
});

test("a recording is replayed by input, behind any system prompt, with its usage", async () => {
  await loadRecording(simulator.url, "greeting", [
    { input: "Bye", output: "Bye then" },
    { input: "Hello", output: " Hi  there\n", latencyMs: 60_000, inputTokens: 3, outputTokens: 2 },
  ]);
  const replayed = await clientOf(simulator)
    .chat.completions.stream({
      model: "replay:greeting,speed=10000",
      messages: [{ role: "system", content: "Be brief." }, ...messages],
      stream_options: { include_usage: true },
    })
    .finalChatCompletion();
  expect(replayed.choices[0].message.content).toBe(" Hi  there\n");
  expect(replayed.usage.total_tokens).toBe(5);
  await expect(ask("replay:greeting", { messages: [{ role: "user", content: "?" }] })).rejects.toMatchObject({
    code: "not_recorded",
  });
});
