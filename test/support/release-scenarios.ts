import { onMeasures } from "../../lib/core/analysis/guardrail.ts";
import { resolvePolicy } from "../../lib/core/release/resolve-policy.ts";
import { HEALTHY, NO_SHADOW } from "./simulated-release.ts";

const P90_Z = 1.2816;

/** A scenario in which the arms differ, by `changes`, for the requests that `when` picks. */
function candidateWith(changes, when = (_request) => true, stable = HEALTHY) {
  const candidate = { ...stable, ...changes };
  return { behaviour: (request) => (request.arm === "candidate" && when(request) ? candidate : stable) };
}

const slowTail = (factor) => ({ latencyMs: (z) => HEALTHY.latencyMs(z) * (z > P90_Z ? factor : 1) });

/** For each default guardrail, a candidate that is worse on it alone by `times` its tolerance. */
function worseBy(times) {
  const rates = onMeasures(NO_SHADOW.guardrails).filter(({ metric }) => metric.endsWith("Rate"));
  return [
    ...rates.map(({ metric, floor }) => {
      const measure = metric.replace("Rate", "");
      return candidateWith({ [measure]: HEALTHY[measure] + times * floor });
    }),
    candidateWith({
      latencyMs: (z) =>
        Math.min(HEALTHY.latencyMs(z) * (1 + times * 0.2), HEALTHY.latencyMs(Math.max(z, P90_Z))),
    }),
    candidateWith(slowTail(1 + times * 0.3)),
    candidateWith({ costFactor: 1 + times * 0.25 }),
  ];
}

const DOWN = { ...HEALTHY, error: 0.6, latencyMs: (z) => 4 * HEALTHY.latencyMs(z) };
const FLAKY = { ...HEALTHY, error: 0.5 };
const BY_MINUTE = Array.from({ length: 41 }, (_, minute) => ({
  ...HEALTHY,
  error: 0.02 + (0.06 * minute) / 40,
  latencyMs: (z) => HEALTHY.latencyMs(z) * (1 + minute / 40),
}));
const TENANTS = Array.from({ length: 10 }, (_, kind) => ({
  ...HEALTHY,
  error: kind === 0 ? 0.11 : 0.01,
  latencyMs: (z) => HEALTHY.latencyMs(z) * (0.6 + kind / 10),
}));

/** A list stands for variants of one scenario, which take turns. */
export const SCENARIOS = {
  identical: {},
  // It spans the step from 5% to 20%, where pooled counts would give the candidate more than its part of it.
  outage: { behaviour: ({ seconds }) => (seconds > 1100 && seconds < 1500 ? DOWN : HEALTHY) },
  drift: { behaviour: ({ seconds }) => BY_MINUTE[Math.min(40, Math.floor(seconds / 60))] },
  busySubject: {
    subjectOf: (random) => (random() < 0.3 ? 0 : 1 + Math.floor(random() * 9999)),
    behaviour: ({ subject }) => (subject === 0 ? FLAKY : HEALTHY),
  },
  unlikeSubjects: {
    maxLooks: 360,
    subjectOf: (random) => Math.floor(random() * 300),
    behaviour: ({ subject }) => TENANTS[subject % TENANTS.length],
  },
  sampled: {
    requestsPerSecond: 40,
    policy: { ...NO_SHADOW, maxObservationsPerSecond: 2 },
    behaviour: ({ seconds }) => BY_MINUTE[Math.min(40, Math.floor(seconds / 60))],
  },
  failsAll: candidateWith({ error: 1 }),
  fails30: candidateWith({ error: 0.3 }),
  fails10: candidateWith({ error: 0.1 }),
  fails5From0: candidateWith({ error: 0.05 }, undefined, { ...HEALTHY, error: 0 }),
  twiceTolerance: worseBy(2),
  atTolerance: worseBy(1).map((scenario) => ({ ...scenario, maxLooks: 360 })),
  slowTail: candidateWith(slowTail(5)),
  smallCategory: {
    categoryOf: (random) => (random() < 0.02 ? "legal" : "chat"),
    ...candidateWith({ refusal: 0.4 }, ({ category }) => category === "legal"),
  },
  lateHarm: candidateWith({ error: 0.15 }, ({ stage }) => stage === 4),
  fix: candidateWith({ error: 0.02 }, undefined, { ...HEALTHY, error: 1 }),
  lowTraffic: { policy: resolvePolicy("low-traffic"), requestsPerSecond: 200 / 86_400, maxLooks: 2016 },
  noData: { maxLooks: 120, garble: () => [] },
  notNumbers: {
    maxLooks: 120,
    garble: (observations) =>
      observations.map((each) => ({ ...each, measures: { ...each.measures, latencyMs: Number.NaN } })),
  },
  unreadable: { maxLooks: 120, garble: () => undefined },
};

/** Both arms draw their latency from the same measured values. */
export function measuredLatency(valuesMs) {
  const rates = { ...HEALTHY, latencyMs: (_z, random) => valuesMs[Math.floor(random() * valuesMs.length)] };
  return { behaviour: () => rates };
}
