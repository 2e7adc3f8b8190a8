import { expect, test } from "vitest";
import { newWorld, statusOf } from "./harness.ts";

const model = { provider: "p", id: "simulated:echo" };
const liquid = (user) => ({ model, prompt: { engine: "liquid", user } });
const LIST = liquid("{% for each in list %}{{ each.id }};{% endfor %}");

async function sent(world) {
  const response = await world.chat({ messages: undefined, user: "u", variables: { list: [{ id: "<c>" }] } });
  const body = await response.json();
  expect(response.status, JSON.stringify(body)).toBe(200);
  return JSON.parse(body.choices[0].message.content).messages;
}

test("serves a Liquid bundle", async () => {
  expect(await sent(newWorld().goLive("1.0.0", LIST))).toEqual([{ role: "user", content: "<c>;" }]);
});

test("answers from stable when the candidate's template passes a limit, and counts that as its error", async () => {
  const endless = liquid("{% for each in (1..9000000000) %}{{ list }}{% endfor %}");
  const world = newWorld().goLive("1.0.0", LIST).trial("1.0.1", endless, { percent: 100 });
  expect(await sent(world)).toEqual([{ role: "user", content: "<c>;" }]);
  expect(world.observations()).toContainEqual(
    expect.objectContaining({ arm: "candidate", measures: expect.objectContaining({ error: 1 }) }),
  );
});

test("an input that is too large for stable's template too is the caller's mistake", async () => {
  const world = newWorld().goLive("1.0.0", liquid("{% for each in (1..20) %}{{ text }}{% endfor %}"));
  expect(await statusOf(world.chat({ variables: { text: "x".repeat(1_000_000) } }))).toBe(
    "400 template_failed",
  );
});
