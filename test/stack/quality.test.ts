import { expect, it } from "vitest";
import {
  answer,
  cli,
  createKey,
  getRelease,
  lenientGuardrails,
  newEndpoint,
  ok,
  quickPolicy,
  underTraffic,
  until,
} from "./support/scenario.ts";

const saying = (queue) => ({
  model: `simulated:say=${encodeURIComponent(JSON.stringify({ queue }))}`,
  output: { schema: { type: "object", properties: { queue: { enum: ["billing", "returns"] } } } },
});

const policyWith = (more = {}) =>
  quickPolicy({
    preset: "hotfix",
    guardrails: lenientGuardrails(),
    stages: [{ phase: "shadow" }, { phase: "canary", percent: 50, minSeconds: 3600 }],
    ...more,
  });

const waitsFor =
  (wanted) =>
  ({ hold }) =>
    hold?.waitingFor === wanted;

it.concurrent("holds changed answers for a blind review, whose labels reject the candidate", async (test) => {
  const endpoint = newEndpoint("review", test);
  await endpoint.goLive("1.0.0", saying("returns"));
  const started = await endpoint.release("1.0.1", saying("billing"), policyWith({ keepTextDays: 1 }));
  const { id } = started;
  expect(started.contentChecks[0]).toContain(
    "a comparison of decisions in shadow and stable's model as the judge",
  );

  const held = await underTraffic(endpoint, () => until(id, waitsFor("review")), {
    send: (user) =>
      endpoint.chat({ user, messages: [{ role: "user", content: `Tell ana@example.com of ${user}` }] }),
  });
  expect(held.reasons.join("\n")).toMatch(
    /the judge is failing[\s\S]*queue = billing: 0% → 100%[\s\S]*more labels/,
  );

  const { items } = await ok("GET", `/v1/releases/${id}/review?limit=15`);
  expect(JSON.stringify(items)).not.toMatch(/stable|candidate|1\.0\.|ana@/);
  const viewer = await createKey({ role: "viewer" });
  const label = (pair, key?) =>
    answer("POST", `/v1/releases/${id}/review`, {
      key,
      body: { pair: pair.id, better: pair.a.output.includes("returns") ? "a" : "b" },
    });
  expect(await label(items[0], viewer.token)).toBe("403 role_forbids");
  expect(await label(items[0])).toBe("200");
  expect(await label(items[0])).toBe("409 already_labelled");
  expect((await cli(["review", endpoint.name])).stdout).toMatch(/Answer A[\s\S]*--pair answers-\d+ --better/);
  for (const pair of items.slice(1)) await label(pair);

  expect(await until(id)).toMatchObject({
    state: "rejected",
    reasons: expect.arrayContaining([expect.stringContaining("Reviewers prefer stable")]),
  });
  expect((await cli(["changelog", endpoint.name, "--limit", "1"])).stdout).toContain(
    "queue = billing: 0% → 100%",
  );
  expect((await endpoint.audit()).map(({ action }) => action)).toContain("release.review_requested");
});

it.concurrent("holds at a limit until it is raised, and takes an approval with a reason where no text is kept", async (test) => {
  const endpoint = newEndpoint("accept", test);
  await endpoint.goLive("1.0.0", saying("returns"));
  const guardrails = [...lenientGuardrails(), { metric: "judgeLossRate", enabled: false }];
  const { id } = await endpoint.release(
    "1.0.1",
    saying("billing"),
    policyWith({ guardrails, shadow: { maxCalls: 3, maxRepeats: 0 } }),
  );

  await underTraffic(endpoint, async () => {
    const spent = await until(id, ({ reasons }) =>
      reasons.join().includes(`haldane raise ${id} --max-calls 6`),
    );
    expect(spent.spend.calls).toBe(3);
    expect((await cli(["raise", endpoint.name, "--max-calls", "2"])).stderr).toContain("can only be raised");
    await cli(["raise", endpoint.name, "--max-calls", "5000"]);
    await until(id, ({ quality }) => quality?.cause === "no_judge" && quality.answerChange.pairs >= 20);

    expect(await answer("GET", `/v1/releases/${id}/review`)).toBe("409 no_text_kept");
    expect(await answer("POST", `/v1/releases/${id}/approve`)).toBe("400 reason_required");
    await cli(["approve", endpoint.name, "--reason", "The queues were merged"]);
    await until(id, ({ state }) => state === "canary");
  });
  expect((await getRelease(id)).contentChecks).toContain(
    "admin accepted the answers, not compared: The queues were merged",
  );
});

it.concurrent("a release with no judge is given one while it runs, which rejects its wrong answers", async (test) => {
  const endpoint = newEndpoint("judged", test);
  await endpoint.goLive("1.0.0");
  const guardrails = [...lenientGuardrails(), { metric: "judgeLossRate", enabled: false }];
  const { id } = await endpoint.release("1.0.1", { model: "simulated:wrong=1" }, policyWith({ guardrails }));

  const ended = await underTraffic(endpoint, async () => {
    await until(id, waitsFor("review"));
    await cli(["raise", endpoint.name, "--keep-text-days", "1"]);
    await test.expect
      .poll(async () => (await ok("GET", `/v1/releases/${id}/review?limit=1`)).items)
      .toHaveLength(1);
    await cli(["raise", endpoint.name, "--judge", "simulated/simulated"]);
    return until(id);
  });
  expect(ended).toMatchObject({ state: "rejected", quality: { loss: { source: "judge" } } });
});

it.concurrent("right answers that are sent as feedback reject a candidate, with no judge and no text kept", async (test) => {
  const endpoint = newEndpoint("expected", test);
  await endpoint.goLive("1.0.0", saying("returns"));
  const guardrails = [...lenientGuardrails(), { metric: "judgeLossRate", enabled: false }];
  const { id } = await endpoint.release("1.0.1", saying("billing"), policyWith({ guardrails }));

  async function send(user) {
    const response = await endpoint.chat({
      user,
      messages: [{ role: "user", content: `A ticket of ${user}` }],
    });
    const requestId = response.headers.get("haldane-request-id");
    await answer("POST", "/v1/feedback", { body: { requestId, expected: { queue: "returns" } } });
    return response;
  }
  const ended = await underTraffic(endpoint, () => until(id), { send });
  expect(ended).toMatchObject({ state: "rejected", quality: { loss: { source: "expected" } } });
});
