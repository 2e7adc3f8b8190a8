import { expect, test } from "vitest";
import { DAY_MS, HOUR_MS, iso } from "../../../lib/core/util/time.ts";
import { newWorld, PUBLIC_URL, START_MS, statusOf } from "./harness.ts";

const sunsetAt = iso(START_MS + 30 * DAY_MS);
const page = `${PUBLIC_URL}/deprecations/chat`;
const HEADERS = {
  deprecation: "@1798761600",
  sunset: "Sun, 31 Jan 2027 00:00:00 GMT",
  link: `<${page}/1.0.0>; rel="deprecation", <${page}/1.0.0>; rel="sunset", <${page}/2.0.0>; rel="successor-version"`,
};

const deprecated = (target, fields = {}, bundle = {}) =>
  newWorld()
    .goLive("1.0.0", bundle)
    .goLive("2.0.0")
    .deprecate(target, { sunsetAt, successor: "2.0.0", ...fields });

const headersOf = async (pending) => Object.fromEntries((await pending).headers);

test.for([
  ["a response", 200, {}, {}],
  ["a stream", 200, { stream: true }, {}],
  ["a provider's failure", 502, {}, { model: "simulated:errors=1" }],
  ["a missing variable", 400, {}, { prompt: { user: "{{text}}" } }],
  ["a wrong parameter", 400, { temperature: "hot" }, {}],
])("%s of a deprecated version carries the headers", async ([, status, body, bundle]) => {
  const response = await deprecated("1.0.0", {}, bundle).chat({ model: "chat@1.0.0", ...body });
  expect(response.status).toBe(status);
  expect(await headersOf(response)).toMatchObject(HEADERS);
  expect(response.headers.get("access-control-expose-headers")).toContain("Deprecation, Sunset, Link");
});

test("a deprecated line marks its callers, and no others", async () => {
  const world = deprecated("1");
  expect(await headersOf(world.chat({ model: "chat@1" }))).toMatchObject(HEADERS);
  expect(await headersOf(world.chat())).not.toHaveProperty("deprecation");
});

test("after the sunset it answers 410 and names the successor", async () => {
  const world = deprecated("1");
  world.wait(30 * DAY_MS - 1);
  expect(await world.versionFor({ model: "chat@1" })).toBe("1.0.0");
  world.wait(1);
  const response = await world.chat({ model: "chat@1" });
  expect([response.status, await headersOf(response)]).toMatchObject([410, HEADERS]);
  expect((await response.json()).error).toMatchObject({
    code: "version_gone",
    successor: "chat@2.0.0",
    message: expect.stringContaining("Use chat@2.0.0."),
  });
});

test("or the successor answers, and the caller is still told", async () => {
  const world = deprecated("1", { atSunset: "successor" });
  world.wait(30 * DAY_MS);
  expect(await headersOf(world.chat({ model: "chat@1" }))).toMatchObject({
    ...HEADERS,
    "haldane-version": "2.0.0",
  });
});

test("a successor that has ended hands on to its own, and a circle of them is gone", async () => {
  const world = deprecated("1", { atSunset: "successor" }).goLive("3.0.0");
  world.deprecate("2", { sunsetAt, successor: "3", atSunset: "successor" }).wait(30 * DAY_MS);
  expect(await world.versionFor({ model: "chat@1" })).toBe("3.0.0");
  world.deprecate("3", { sunsetAt, successor: "1", atSunset: "successor" }).wait();
  expect(await statusOf(world.chat({ model: "chat@1" }))).toBe("410 version_gone");
});

test("in a brownout it answers as it will after the sunset, and then recovers", async () => {
  const brownouts = [{ from: iso(START_MS + HOUR_MS), until: iso(START_MS + 2 * HOUR_MS) }];
  const world = deprecated("1", { brownouts });
  const statuses = [];
  for (let hour = 0; hour < 3; hour++) {
    statuses.push(await statusOf(world.chat({ model: "chat@1" })));
    world.wait(HOUR_MS);
  }
  expect(statuses).toEqual(["200", "410 version_browned_out", "200"]);
});

test("a deprecated model marks each bundle that uses it, as a fallback too", async () => {
  const fallbacks = [{ provider: "p", id: "old" }];
  const world = newWorld().goLive("1.0.0", { fallbacks }).goLive("1.0.1");
  world.models["p/old"] = { deprecatedAt: iso(START_MS), sunsetAt };
  expect(await headersOf(world.chat({ model: "chat@1.0.0" }))).toMatchObject({
    "haldane-model-deprecated-at": iso(START_MS),
    "haldane-model-sunset-at": sunsetAt,
  });
  expect(await headersOf(world.chat())).not.toHaveProperty("haldane-model-deprecated-at");
});
