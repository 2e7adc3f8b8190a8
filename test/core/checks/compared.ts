import { foldQuality, qualityTallyOf } from "../../../lib/core/quality/quality-tally.ts";
import { steer } from "../../../lib/core/release/commands.ts";
import { pairs } from "../../support/observations.ts";
import { analysed, HALF, NOW, PLENTY, SHADOW } from "./analysis.ts";

export const NAMED = { model: { provider: "p", id: "judge" }, source: "policy", role: "decides" };
export const DEFAULT = { ...NAMED, source: "default", role: "holds" };

/** A judge's verdict on the nth pair: so many of each hundred prefer stable and so many the candidate. */
export const losing =
  (losses, wins = 0) =>
  (n) => {
    const place = (n * 37) % 100;
    return place < losses ? "stable" : place < losses + wins ? "candidate" : "tie";
  };

/**
 * The analysis of a last shadow stage, on `count` pairs in prose that differs, judged by a judge that passes its tests.
 * `comparison`, `slices`, `measures`, `inputOf` and `expected` are functions of a pair's number.
 */
export function compared({
  count = 1000,
  verdict = undefined,
  judgment = {},
  comparison = () => ({}),
  slices = () => [],
  measures = undefined,
  inputOf = (n) => n,
  expected = () => undefined,
  policy = {},
  spend = undefined,
  observations = pairs(PLENTY),
  ...release
}) {
  const all = pairs(count, measures).map((pair, n) => ({
    ...pair,
    input: { id: `input ${inputOf(n)}`, slices: slices(n) },
    comparison: {
      differs: true,
      isJudgeable: true,
      fields: [],
      judgment: verdict && { verdict: verdict(n), swapped: "answer", caughtPlant: true, ...judgment },
      ...comparison(n),
    },
  }));
  const labels = all.flatMap(({ input }, n) =>
    expected(n) ? { preferred: expected(n), isMatched: true, input } : [],
  );
  return analysed(observations, {
    policy: { stages: [SHADOW, HALF], guardrails: [], keepTextDays: 1, ...policy },
    release: { judge: verdict && NAMED, ...release },
    progress: { quality: foldQuality(qualityTallyOf(), all, labels) },
    evidence: { spend },
  });
}

/** What an approval leaves in a release, to be given to its next analysis. */
export function approved(held) {
  const route = { ...held.route, releaseId: held.id };
  const { release } = steer("approve", route, held, { actor: "lead", reason: "Meant.", nowMs: NOW });
  const { acceptances, changesAccepted, policy } = release;
  return { acceptances, changesAccepted, policy: { intendedShifts: policy.intendedShifts } };
}
