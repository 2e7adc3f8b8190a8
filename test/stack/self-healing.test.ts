import {
  DescribeExecutionCommand,
  SFNClient,
  StartExecutionCommand,
  StopExecutionCommand,
} from "@aws-sdk/client-sfn";
import { describe, it } from "vitest";
import { apiFrom } from "../../lib/apps/api/from-settings.ts";
import { COMMANDS } from "../../lib/core/release/commands.ts";
import { resolvePolicy } from "../../lib/core/release/resolve-policy.ts";
import { startRelease } from "../../lib/services/control/releases.ts";
import { servicesFrom } from "../../lib/services/control/services.ts";
import {
  eventsAbout,
  getRelease,
  newEndpoint,
  ok,
  quickPolicy,
  reconcileNow,
  until,
} from "./support/scenario.ts";
import { executionOf, stack } from "./support/stack.ts";

const sfn = new SFNClient({});
const stateMachineArn = stack.settings.get("stateMachineArn");

describe.concurrent("a release", () => {
  it("whose execution is stopped mid-canary goes on from where it stood, and loses no event", async (context) => {
    const { expect } = context;
    const endpoint = newEndpoint("stopped", context);
    await endpoint.goLive("1.0.0");
    const before = await endpoint.trial("1.0.1");

    await sfn.send(new StopExecutionCommand(executionOf(before)));
    await reconcileNow();

    const restarted = await until(before.id, ({ execution }) => execution === 2);
    await until(before.id, ({ lookedAt }) => lookedAt > restarted.lookedAt);
    expect(restarted).toMatchObject({ state: "canary", percent: 50, stages: before.stages });
    const trail = await endpoint.audit();
    expect(trail.at(-1)).toMatchObject({
      action: "release.restarted",
      reason: expect.stringContaining("ABORTED"),
    });
    await expect.poll(() => eventsAbout(endpoint)).toEqual(trail.map(({ id }) => id));
  });

  it("whose execution never started is started by the reconciler", async (context) => {
    const endpoint = newEndpoint("unstarted", context);
    await endpoint.publish("1.0.0");
    const workflow = { start: () => Promise.reject(new Error("Step Functions is down.")) };
    const services = { ...servicesFrom(stack.settings, { log: () => {} }), workflow };
    const place = { endpoint: endpoint.name, environment: "production" };
    const { id } = await startRelease(services, place, "1.0.0", resolvePolicy(), {
      actor: "test",
      nowMs: Date.now(),
    });

    await reconcileNow();

    context.expect((await until(id)).state).toBe("promoted");
  });

  it("hands over to a new execution before the history limit", async (context) => {
    const { expect } = context;
    const endpoint = newEndpoint("long", context);
    await endpoint.goLive("1.0.0");
    const first = await endpoint.trial("1.0.1");

    // The same execution as it would stand after days of looks.
    const input = JSON.stringify({ releaseId: first.id, execution: 1, historyEvents: 20_000 });
    await sfn.send(new StartExecutionCommand({ stateMachineArn, name: `${first.id}-aged`, input }));

    const second = await until(first.id, ({ execution }) => execution === 2);
    const statusOf = (release) =>
      sfn.send(new DescribeExecutionCommand(executionOf(release))).then(
        ({ status }) => status,
        () => {},
      );
    await expect.poll(() => Promise.all([first, second].map(statusOf))).toEqual(["SUCCEEDED", "RUNNING"]);
    expect(second).toMatchObject({ percent: 50, stages: first.stages });
  });

  it("takes 50 operators' commands at once: each acts and is audited, or is told why not", async (context) => {
    const { expect } = context;
    const endpoint = newEndpoint("crowd", context);
    await endpoint.goLive("1.0.0");
    const stages = [{ phase: "canary", percent: 50, minSeconds: 3600, approval: "required" }];
    const { id } = await endpoint.trial("1.0.1", {}, quickPolicy({ stages }));
    // In this process, because the emulator would start 50 Node processes. They race for the deployed table all the same.
    const api = apiFrom(stack.settings, { log: () => {} });
    const commands = Array.from(
      { length: 50 },
      (_, index) => COMMANDS[index < 46 ? index % 3 : 3 + (index % 2)],
    );

    const answers = await Promise.all(
      commands.map(async (command, index) => {
        const headers = { authorization: `Bearer ${stack.adminKey}` };
        const body = JSON.stringify({ reason: `operator ${index}` });
        return {
          index,
          command,
          status: (await api.request(`/v1/releases/${id}/${command}`, { method: "POST", headers, body }))
            .status,
        };
      }),
    );

    expect(new Set(answers.map(({ status }) => status))).toEqual(new Set([200, 409]));
    const acted = answers.filter(({ status }) => status === 200);
    const [ending, ...otherEndings] = acted.filter(({ index }) => index >= 46);
    expect(otherEndings).toEqual([]);
    expect((await getRelease(id)).state).toBe(ending.command === "promote" ? "promoted" : "rolled_back");
    expect((await ok("GET", endpoint.path)).stable.version).toBe(
      ending.command === "promote" ? "1.0.1" : "1.0.0",
    );
    const trail = await endpoint.audit();
    const audited = trail.flatMap(({ reason }) => reason?.match(/operator (\d+)/)?.[1] ?? []).map(Number);
    expect(audited.toSorted((a, b) => a - b)).toEqual(acted.map(({ index }) => index));
    await expect.poll(() => eventsAbout(endpoint)).toEqual(trail.map((entry) => entry.id));
  });
});
