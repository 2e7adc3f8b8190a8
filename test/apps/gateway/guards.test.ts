import { expect, test } from "vitest";
import { contentOf, framesOf, newWorld, statusOf, streamedText } from "./harness.ts";

const messages = [{ role: "user", content: "Write to ada@example.com" }];
const onInput = (action) => ({
  model: "simulated:echo",
  guards: { input: [{ check: "personalData", action }] },
});
const onOutput = (action) => ({
  model: "simulated:say=Ask+ada@example.com+today",
  guards: { output: [{ check: "personalData", action }] },
});

test("an input guard blocks, redacts or counts, and each is a hit", async () => {
  const [blocking, redacting, counting] = ["block", "redact", "count"].map((action) =>
    newWorld().goLive("1.0.0", onInput(action)),
  );
  expect(await statusOf(blocking.chat({ messages }))).toBe("400 input_blocked");
  expect(await contentOf(redacting.chat({ messages }))).toContain("Write to [email]");
  expect(await contentOf(counting.chat({ messages }))).toContain("Write to ada@example.com");
  for (const world of [blocking, redacting, counting]) {
    expect(world.observations()).toMatchObject([{ measures: { guardHit: 1, "guardHit.personalData": 1 } }]);
  }
});

test("an output guard that blocks makes the answer a refusal, on a stream too", async () => {
  const world = newWorld().goLive("1.0.0", onOutput("block"));
  const { choices } = await (await world.chat()).json();
  expect(choices).toMatchObject([{ finish_reason: "content_filter", message: { content: null } }]);
  expect(JSON.stringify(await framesOf(world.chat({ stream: true })))).not.toContain("ada@");
});

test("a stream is held back whole for a guard that may change it, and flows for one that counts", async () => {
  const redacted = await framesOf(newWorld().goLive("1.0.0", onOutput("redact")).chat({ stream: true }));
  expect(redacted[0].choices[0].delta.content).toBe("Ask [email] today");

  const counting = newWorld().goLive("1.0.0", onOutput("count"));
  const frames = await framesOf(counting.chat({ stream: true }));
  expect([streamedText(frames.slice(0, 2)), streamedText(frames)]).toEqual([
    "Ask",
    "Ask ada@example.com today",
  ]);
  expect(counting.observations()[0].measures.guardHit).toBe(1);
});
