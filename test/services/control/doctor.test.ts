import { afterAll, expect, test } from "vitest";
import { iso } from "../../../lib/core/util/time.ts";
import { diagnose } from "../../../lib/services/control/doctor.ts";
import { startSimulator } from "../../../lib/tools/simulator/server.ts";
import { memoryServices } from "../../support/memory-services.ts";
import { saying, scripted, sendJson } from "../../support/scripted-provider.ts";

const simulator = await startSimulator();
afterAll(simulator.close);

const HALDANE_PROVIDERS = JSON.stringify([{ name: "p", kind: "openai", url: simulator.url }]);
const model = (id) => ({ provider: "p", id });

async function statusesOf(services, request = {}) {
  const checks = await diagnose(services, request);
  return Object.fromEntries(checks.map(({ subject, status }) => [subject, status]));
}

test("it calls what callers, judges and graders would, and what is named, but nothing that has ended", async () => {
  const HALDANE_JUDGE = JSON.stringify(model("deployment-judge"));
  const { services, goLive, edit } = memoryServices({ HALDANE_PROVIDERS, HALDANE_JUDGE });
  const cases = [{ messages: [{ role: "user", content: "Hi" }], expected: "Hi" }];
  await goLive("1.0.0", { model: model("sunset") });
  await goLive("2.0.0", { model: model("forgotten") });
  await goLive("2.1.0", { model: model("pinned") });
  await goLive("2.2.0", { model: model("stable"), fallbacks: [model("fallback")] });
  await goLive("3.0.0", { model: model("staged"), eval: { cases, judge: model("suite-judge") } }, "staging");
  const ended = { announcedAt: iso(0), deprecatedAt: iso(0), sunsetAt: iso(1), brownouts: [] };
  await edit((route) => ({ ...route, deprecations: { 1: ended } }));
  services.evidence.client.send = async () => ({
    Items: [{ sk: "2027-01-01 2.1.0 app 2.1.0", format: 1, calls: 1, lastCalledAt: iso(Date.now()) }],
  });

  const subjects = Object.keys(await statusesOf(services, { models: ["p/named"] }));

  expect(subjects.filter((subject) => subject.startsWith("p/")).sort()).toEqual(
    ["deployment-judge", "fallback", "named", "pinned", "stable", "staged", "suite-judge"].map(
      (id) => `p/${id}`,
    ),
  );
});

test("a bundle that is gone, and a store that fails, are failures beside the other checks", async () => {
  const { services, goLive, objects } = memoryServices({ HALDANE_PROVIDERS });
  await goLive("1.0.0", { model: model("simulated") });
  objects.clear();
  expect(await statusesOf(services)).toMatchObject({ "chat@1.0.0": "failed" });

  services.control.client.send = () => Promise.reject(new Error("DynamoDB is down."));
  expect(await statusesOf(services, { models: ["p/simulated"] })).toEqual({
    concurrency: "not_checked",
    "models in use": "failed",
    "p/simulated": "ok",
  });
});

test("it sends each bundle's parameters, tools and schema, and names the bundle that a model refuses", async () => {
  const { url, requests } = await scripted((response, { body }) =>
    body.tools
      ? sendJson(response, { error: { message: "Strict mode is off." } }, 400)
      : sendJson(response, saying("OK")),
  );
  const { services, goLive } = memoryServices({
    HALDANE_PROVIDERS: JSON.stringify([{ name: "p", kind: "openai", url }]),
  });
  const schema = { type: "object" };
  await goLive("1.0.0", {
    model: { ...model("o3"), params: { temperature: 0, seed: 7 } },
    output: { schema },
  });
  await goLive("2.0.0", { model: model("o3"), tools: [{ name: "search", strict: true }] });

  const checks = await diagnose(services, {});

  expect(checks.filter(({ subject }) => subject.startsWith("p/"))).toMatchObject([
    { subject: "p/o3 in chat@1.0.0", status: "ok", finding: expect.stringContaining("adjusted temperature") },
    { subject: "p/o3 in chat@2.0.0", status: "failed", remedy: expect.stringContaining("chat@2.0.0") },
  ]);
  expect(requests.find(({ body }) => body.seed).body).toMatchObject({
    response_format: { json_schema: { schema } },
  });
});
