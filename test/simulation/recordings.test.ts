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
    until: ({ hold }) => hold?.waitingFor === "approval",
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

  test("code fences and the doubled latency are put to a person together", async (context) => {
    needPublicData(context);
    const run = await replay(PAIRS.code, seed);
    expect(run).toMatchObject({ served: 0, hold: { waitingFor: "approval" } });
    expect(run.reasons).toMatch(/Trade-off: answers with a code fence went from 0%/);
    expect(run.reasons).toMatch(/Trade-off: median latency/);
  });

  test("parallel tool calls and one-word answers do not pass unasked", async (context) => {
    needPublicData(context);
    expect((await replay(PAIRS.tools, seed)).reasons).toMatch(/Trade-off: tool calls per answer/);
    expect((await replay(PAIRS.prime, seed)).reasons).toMatch(/Trade-off: mean length/);
  });

  test("a recording against itself is promoted within a few thousand pairs", async (context) => {
    needPublicData(context);
    const run = await replay([PAIRS.prime[0], PAIRS.prime[0]], seed);
    expect(run.state).toBe("promoted");
    expect(run.spend.calls).toBeLessThan(6000);
  });
});
