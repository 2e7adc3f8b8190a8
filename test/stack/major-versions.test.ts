import { describe, it } from "vitest";
import { versionOf } from "./support/gateway.ts";
import {
  answer,
  cli,
  createKey,
  lenientGuardrails,
  newEndpoint,
  ok,
  quickPolicy,
  underTraffic,
  until,
} from "./support/scenario.ts";

/** A bundle that gives this answer, under a schema that requires each of its fields. */
const answering = (numbers) => ({
  model: `simulated:say=${encodeURIComponent(JSON.stringify(numbers))}`,
  output: {
    schema: {
      type: "object",
      properties: Object.fromEntries(Object.keys(numbers).map((field) => [field, { type: "number" }])),
      required: Object.keys(numbers),
    },
  },
});

/** Its canary lasts until it is approved, so that the test can act in it. */
const policy = quickPolicy({
  preset: "hotfix",
  guardrails: lenientGuardrails(),
  stages: [
    { phase: "shadow", minSeconds: 1, minRequests: 20 },
    { phase: "canary", percent: 10, minSeconds: 1, minRequests: 20, approval: "required" },
  ],
});

/** The command at the end of a line of output, as its arguments. */
const suggestedIn = (text) => /: haldane (.*)$/m.exec(text)[1].split(" ");

describe.concurrent("an endpoint whose callers name their line", () => {
  it("ships a major version, moves a caller to it, rolls back, ships the fix and sunsets the old line", async (context) => {
    const { expect } = context;
    const endpoint = newEndpoint("lines", context);
    const { name } = endpoint;
    const [billing, mobile] = await Promise.all(
      [1, 2].map(() => createKey({ role: "consumer", endpoints: [name] })),
    );
    const served = (line, { token } = billing) =>
      versionOf(endpoint.chat({ model: `${name}@${line}`, key: token }));
    const oldLineGot = new Set();
    const send = async () => void oldLineGot.add(await served(1));

    async function ship(version) {
      const { id } = await endpoint.release(version, answering({ total: 12, net: 10 }), policy);
      await underTraffic(endpoint, () => until(id, ({ state }) => state === "canary"), { send });
      await expect.poll(() => served(2, mobile)).toBe(version);
      await send();
      await until(id, ({ hold }) => hold?.waitingFor === "approval");
      await ok("POST", `/v1/releases/${id}/approve`);
      return until(id);
    }

    await endpoint.goLive("1.0.0", answering({ total: 12, tax: 2 }));
    expect(await ship("2.0.0")).toMatchObject({
      state: "promoted",
      reasons: expect.arrayContaining([expect.stringContaining("shadow pairs")]),
    });

    const preview = () => cli(["rollback", name, "--dry-run"]).then(({ stdout }) => stdout);
    const stillServed = new RegExp(`${name}@2 +2.0.0 +2.0.0, rolled back +${mobile.name}`);
    await expect.poll(async () => (await served(2, mobile)) && preview()).toMatch(stillServed);
    expect((await endpoint.view()).stable.version).toBe("2.0.0");

    const { stdout } = await cli(["rollback", name, "--reason", "totals are wrong"]);
    expect(stdout).toMatch(stillServed);
    const status = (await cli(["status", name])).stdout;
    expect(status).toMatch(/Latest event: rolled back .*totals are wrong/);
    expect(status).toContain("2.0.0, rolled back");
    const turnedAway = await cli(suggestedIn(stdout));
    expect(turnedAway.code).toBe(0);
    await expect.poll(() => served(2, mobile)).toBe("failed with 410");

    expect((await ship("2.0.1")).state).toBe("promoted");
    await expect.poll(() => served("2.0.0", mobile)).toBe("failed with 410");
    expect([await served(2, mobile), ...oldLineGot]).toEqual(["2.0.1", "1.0.0"]);

    const sunset = ["deprecate", `${name}@1`, "--sunset", "1s", "--short-notice", "--reason", "2.x is out"];
    expect(await cli(sunset)).toMatchObject({ code: 2, stderr: expect.stringContaining(billing.name) });
    expect((await cli([...sunset, "--at-sunset", "successor"])).code).toBe(0);
    await expect.poll(() => served(1)).toBe("2.0.1");
  });

  it("is disabled and enabled, with both audited, and its release waits meanwhile", async (context) => {
    const { expect } = context;
    const endpoint = newEndpoint("killed", context);
    const { name } = endpoint;
    const chat = () =>
      answer("POST", "/v1/chat/completions", {
        body: { model: name, messages: [{ role: "user", content: "Hi" }] },
      });
    await endpoint.goLive("1.0.0");
    const { id } = await endpoint.trial("1.0.1");

    const { stdout } = await cli(["disable", name, "--reason", "it leaks"]);
    await expect.poll(chat).toBe("503 endpoint_disabled");
    const held = await until(id, ({ hold }) => hold?.waitingFor === "endpoint");
    expect(held.reasons[0]).toContain("is disabled");
    expect((await cli(["status", name])).stdout).toMatch(/Disabled .*it leaks/);

    await cli(["disable", name, "--reply", "Back soon."]);
    await expect
      .poll(async () => (await (await endpoint.chat()).json()).choices?.[0].message.content)
      .toBe("Back soon.");

    expect((await cli(suggestedIn(stdout))).code).toBe(0);
    await expect.poll(async () => (await endpoint.chat()).headers.get("haldane-disabled")).toBe(null);
    expect(await chat()).toBe("200");
    const actions = (await endpoint.audit())
      .map(({ action }) => action)
      .filter((action) => action.startsWith("endpoint."));
    expect(actions).toEqual(["endpoint.disabled", "endpoint.disabled", "endpoint.enabled"]);
  });
});
