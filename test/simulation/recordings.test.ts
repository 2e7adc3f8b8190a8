import { describe, expect, test } from "vitest";
import { readRecording } from "../../lib/adapters/files/recording.ts";
import { outcomeOf } from "../../lib/core/behavior/recording.ts";
import { needPublicData } from "../support/public-data.ts";
import { PAIRS, recordingPath } from "../support/recordings.ts";
import { NO_COMPARISON, runRelease } from "../support/whole-release.ts";

const SEEDS = [1, 2, 3];

async function rowsOf(name) {
  const rows = [];
  for await (const row of readRecording(recordingPath(name))) rows.push(row);
  return rows;
}

/** Releases one recording as a patch of another, on inputs drawn at random. */
async function replay([baseline, candidate], seed) {
  const rows = { stable: await rowsOf(baseline), candidate: await rowsOf(candidate) };
  let seconds = 0;
  const scenario = (random) => ({
    policy: NO_COMPARISON,
    next() {
      const row = Math.floor(random() * rows.stable.length);
      return { seconds: seconds++, row, category: rows.stable[row].category };
    },
    answer: (arm, { row }) => outcomeOf(rows[arm][row]),
  });
  const run = await runRelease(scenario, seed);
  return { ...run, reasons: run.reasons.join("\n") };
}

describe.each(SEEDS)("real recordings, drawn with seed %i", (seed) => {
  test("a safety prompt that refuses harmless questions is stopped for refusals", async (context) => {
    needPublicData(context);
    const run = await replay(PAIRS.refusals, seed);
    expect(run.state).toBe("rejected");
    expect(run.reasons).toMatch(/^Refusals/m);
  });

  test("code fences need a major version, and the doubled latency is named too", async (context) => {
    needPublicData(context);
    const run = await replay(PAIRS.code, seed);
    expect(run).toMatchObject({ state: "rejected" });
    expect(run.reasons).toMatch(/code fence went from 0% .* needs a major version: use 2\.0\.0/);
    expect(run.reasons).toMatch(/Median latency: /);
  });

  test("parallel tool calls and one-word answers do not pass as a patch", async (context) => {
    needPublicData(context);
    expect((await replay(PAIRS.tools, seed)).reasons).toMatch(/Tool calls per answer went from/);
    expect((await replay(PAIRS.prime, seed)).reasons).toMatch(/Mean length went from/);
  });

  test("a recording against itself is promoted within a few thousand pairs", async (context) => {
    needPublicData(context);
    const run = await replay([PAIRS.prime[0], PAIRS.prime[0]], seed);
    expect(run.state).toBe("promoted");
    expect(run.spend.calls).toBeLessThan(6000);
  });
});
