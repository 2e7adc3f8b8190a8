import { describe, expect, test } from "vitest";
import { resolvePolicy } from "../../../lib/core/release/resolve-policy.ts";
import { iso } from "../../../lib/core/util/time.ts";
import { needPublicData } from "../../support/public-data.ts";
import { measuredRecording, PAIRS } from "../../support/recordings.ts";
import { seeded } from "../../support/seeded.ts";
import { haldane, releaseOf } from "../../support/simulated-release.ts";

const SEEDS = [1, 2, 3];
const standard = resolvePolicy("standard");
const QUICK = {
  ...standard,
  stages: standard.stages.map((stage) => ({
    ...stage,
    minSeconds: 0,
    minRequests: stage.percent ? 10 : 200,
  })),
};

/** Releases one recording as a patch of another, on inputs drawn at random. */
async function replay([baselineName, candidateName], seed) {
  const rows = {
    stable: await measuredRecording(baselineName),
    candidate: await measuredRecording(candidateName),
  };
  const [random, judge, release] = [seeded(seed), haldane(), releaseOf(QUICK)];
  for (let requests = 50; requests < 20_000; requests += 50) {
    const stage = release.stages.length - 1;
    const { percent } = QUICK.stages[stage];
    const observations = Array.from({ length: 50 }, (_, index) => {
      const row = Math.floor(random() * rows.stable.length);
      const witness = {
        requestId: `${requests}-${index}`,
        stage,
        category: rows.stable[row].category,
        sampleRate: 1,
      };
      const answers = { stable: rows.stable[row].measures, candidate: rows.candidate[row].measures };
      const arm = 100 * random() < percent ? "candidate" : "stable";
      return percent
        ? { ...witness, kind: "response", arm, measures: answers[arm] }
        : { ...witness, kind: "pair", ...answers };
    });
    const { action, verdicts, reasons } = judge(release, observations, requests * 1000);
    release.verdicts = verdicts;
    if (action === "advance") release.stages.push({ startedAt: iso(requests * 1000) });
    else if (action !== "hold") return { action, requests, stage, reasons: reasons.join("\n") };
  }
}

describe.each(SEEDS)("real recordings, drawn with seed %i", (seed) => {
  test("a safety prompt that refuses harmless questions is stopped for refusals", async (context) => {
    needPublicData(context);
    const run = await replay(PAIRS.refusals, seed);
    expect(run.action).toBe("roll_back");
    expect(run.reasons).toMatch(/^Refusals/m);
  });

  test("code fences need a major version, and the doubled latency is named too", async (context) => {
    needPublicData(context);
    const run = await replay(PAIRS.code, seed);
    expect(run).toMatchObject({ action: "roll_back", stage: 0 });
    expect(run.reasons).toMatch(/code fence went from 0% .* needs a major version: use 2\.0\.0/);
    expect(run.reasons).toMatch(/Median latency: /);
  });

  test("parallel tool calls and one-word answers do not pass as a patch", async (context) => {
    needPublicData(context);
    expect((await replay(PAIRS.tools, seed)).reasons).toMatch(/Tool calls per answer went from/);
    expect((await replay(PAIRS.prime, seed)).reasons).toMatch(/Mean length went from/);
  });

  test("a recording against itself is promoted within a few thousand requests", async (context) => {
    needPublicData(context);
    const run = await replay([PAIRS.prime[0], PAIRS.prime[0]], seed);
    expect(run.action).toBe("promote");
    expect(run.requests).toBeLessThan(6000);
  });
});
