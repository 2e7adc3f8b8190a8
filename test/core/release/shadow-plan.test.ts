import { expect, test } from "vitest";
import { resolvePolicy } from "../../../lib/core/release/resolve-policy.ts";
import { shadowPlanOf } from "../../../lib/core/release/shadow-plan.ts";
import { iso } from "../../../lib/core/util/time.ts";

const REQUESTS_PER_SECOND = 50;
const policy = resolvePolicy("standard");

function pairsPerSecond(facts) {
  const release = { policy, stages: [{ startedAt: iso(0) }], shadowSlots: 30, ...facts };
  return REQUESTS_PER_SECOND * shadowPlanOf(release, REQUESTS_PER_SECOND, 1, 0).shadowRate;
}

test("until its calls are timed, a release queues no more between analyses than it has slots", () => {
  expect(pairsPerSecond({}) * policy.lookSeconds).toBeCloseTo(24);
});

test("then its pace follows the time of its calls", () => {
  expect(pairsPerSecond({ slowCallMs: 1000 })).toBeCloseTo(12);
  expect(pairsPerSecond({ slowCallMs: 60_000 })).toBeCloseTo(0.2);
});
