import { expect, test } from "vitest";
import { contentOf, newWorld } from "./harness.ts";

const traceparent = `00-${"a".repeat(32)}-${"b".repeat(16)}-01`;

test.for([false, true])(
  "a request makes one line, with metrics by endpoint and version (stream: %s)",
  async (stream) => {
    const world = newWorld().goLive("1.0.0", { model: "simulated:say=four" });
    await (await world.chat({ stream })).text();
    expect(world.logs).toMatchObject([
      {
        endpoint: "chat",
        version: "1.0.0",
        consumer: "app",
        "http.response.status_code": 200,
        "gen_ai.operation.name": "chat",
        "gen_ai.request.model": "simulated:say=four",
        "gen_ai.usage.input_tokens": 9,
        "gen_ai.usage.output_tokens": 1,
        "gen_ai.response.finish_reasons": ["stop"],
      },
    ]);
    const [line] = world.logs;
    const directives = line._aws.CloudWatchMetrics;
    expect(directives.at(-1).Dimensions).toEqual([["environment", "endpoint", "version"]]);
    for (const { Dimensions, Metrics } of directives) {
      for (const name of Dimensions.flat()) expect(line[name]).toBeTypeOf("string");
      for (const { Name } of Metrics) expect(line[Name]).toBeTypeOf("number");
    }
  },
);

test("a name that was never released makes no metric of its own", async () => {
  const world = newWorld();
  await world.chat({ model: "made-up" });
  expect(world.logs[0]._aws.CloudWatchMetrics.map(({ Dimensions }) => Dimensions)).toEqual([[["service"]]]);
});

test("a valid traceparent is passed on and logged, and the caller's key is neither", async () => {
  const world = newWorld().goLive("1.0.0", { model: "simulated:echo" });
  world.addKey("hk_secret", { name: "app" });
  const sent = async (headers) =>
    JSON.parse(await contentOf(world.chat({ key: "hk_secret", headers }))).headers;
  const headers = await sent({ traceparent, tracestate: "a=b" });
  expect(headers).toMatchObject({ traceparent, tracestate: "a=b" });
  expect(world.logs[0].traceparent).toBe(traceparent);
  expect(JSON.stringify([headers, world.logs])).not.toContain("hk_secret");
  expect(await sent({ traceparent: "nonsense" })).not.toHaveProperty("traceparent");
});
