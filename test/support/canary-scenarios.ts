// Canaries with no shadow stage, on steady traffic whose measures are drawn directly.
import { onMeasures } from "../../lib/core/analysis/guardrail.ts";
import { PRESETS } from "../../lib/core/release/presets.ts";
import { normal } from "./seeded.ts";
import { trafficScenario } from "./traffic.ts";

const NO_SHADOW = { stages: PRESETS.standard.stages.slice(1) };
const CATEGORIES = ["chat", "search", "billing"];
const HOUR = 3600;

const HEALTHY = {
  error: 0.02,
  refusal: 0.03,
  abstention: 0.02,
  schemaFailure: 0.01,
  empty: 0.002,
  cutOff: 0.01,
  invalidToolCall: 0.005,
  fallback: 0.005,
  costFactor: 1,
  /** From a standard normal draw. */
  latencyMs: (z, _random) => 1500 * Math.exp(0.5 * z),
};

/** `behaviour({ arm, seconds, stage, subject, category })` gives the rates of one request. */
function canary({
  requestsPerSecond = 4,
  maxHours = 5,
  behaviour = () => HEALTHY,
  subjectOf = (random) => Math.floor(random() * 10_000),
  categoryOf = (random) => CATEGORIES[Math.floor(random() * CATEGORIES.length)],
  ...rest
}) {
  return (random) => {
    let requests = 0;
    return {
      policy: NO_SHADOW,
      everyAnalysis: true,
      until: (_, seconds) => seconds >= maxHours * HOUR,
      next() {
        const who = subjectOf(random);
        return {
          seconds: requests++ / requestsPerSecond,
          who,
          subject: `s${who}`,
          category: categoryOf(random),
        };
      },
      answer(arm, { seconds, who, category }, { release }) {
        const rates = behaviour({ arm, seconds, stage: release.stages.length - 1, subject: who, category });
        return { measures: drawMeasures(rates, random) };
      },
      ...rest,
    };
  };
}

function drawMeasures(rates, random) {
  if (random() < rates.error) return { error: 1 };
  const length = Math.exp(0.6 * normal(random));
  return {
    error: 0,
    refusal: +(random() < rates.refusal),
    abstention: +(random() < rates.abstention),
    schemaFailure: +(random() < rates.schemaFailure),
    empty: +(random() < rates.empty),
    cutOff: +(random() < rates.cutOff),
    invalidToolCall: +(random() < rates.invalidToolCall),
    fallback: +(random() < rates.fallback),
    latencyMs: Math.round(rates.latencyMs(normal(random), random)),
    outputChars: Math.round(600 * length),
    costUsd: (0.001 + 0.002 * length) * rates.costFactor,
  };
}

const P90_Z = 1.2816;

/** A scenario in which the arms differ, by `changes`, for the requests that `when` picks. */
function candidateWith(changes, when = (_request) => true, stable = HEALTHY) {
  const candidate = { ...stable, ...changes };
  return { behaviour: (request) => (request.arm === "candidate" && when(request) ? candidate : stable) };
}

const slowTail = (factor) => ({ latencyMs: (z) => HEALTHY.latencyMs(z) * (z > P90_Z ? factor : 1) });

/** For each default guardrail, a candidate that is worse on it alone by `times` its tolerance. */
function worseBy(times) {
  const rates = onMeasures(PRESETS.standard.guardrails).filter(({ metric }) => metric.endsWith("Rate"));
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

const SETTINGS = {
  identical: {},
  // It spans the step from 5% to 20%, where pooled counts would give the candidate more than its part of it.
  outage: { behaviour: ({ seconds }) => (seconds > 1100 && seconds < 1500 ? DOWN : HEALTHY) },
  drift: { behaviour: ({ seconds }) => BY_MINUTE[Math.min(40, Math.floor(seconds / 60))] },
  busySubject: {
    subjectOf: (random) => (random() < 0.3 ? 0 : 1 + Math.floor(random() * 9999)),
    behaviour: ({ subject }) => (subject === 0 ? FLAKY : HEALTHY),
  },
  unlikeSubjects: {
    maxHours: 3,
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
  atTolerance: worseBy(1).map((scenario) => ({ ...scenario, maxHours: 3 })),
  slowTail: candidateWith(slowTail(5)),
  smallCategory: {
    categoryOf: (random) => (random() < 0.02 ? "legal" : "chat"),
    ...candidateWith({ refusal: 0.4 }, ({ category }) => category === "legal"),
  },
  lateHarm: candidateWith({ error: 0.15 }, ({ stage }) => stage === 4),
  fix: candidateWith({ error: 0.02 }, undefined, { ...HEALTHY, error: 1 }),
  noData: { maxHours: 1, garble: () => [] },
  notNumbers: {
    maxHours: 1,
    garble: (observations) =>
      observations.map((each) => ({ ...each, measures: { ...each.measures, latencyMs: Number.NaN } })),
  },
  unreadable: { maxHours: 1, garble: () => undefined },
};

/** Each is a list of variants, which take turns. */
export const CANARY_SCENARIOS = {
  ...Object.fromEntries(
    Object.entries(SETTINGS).map(([name, variants]) => [name, [variants].flat().map(canary)]),
  ),
  lowTraffic: [trafficScenario({ perDay: 200, isFlat: true, policy: "low-traffic", both: { errors: 0.02 } })],
};

/** Both arms draw their latency from the same measured values. */
export function measuredLatency(valuesMs) {
  const rates = { ...HEALTHY, latencyMs: (_z, random) => valuesMs[Math.floor(random() * valuesMs.length)] };
  return canary({ behaviour: () => rates });
}
