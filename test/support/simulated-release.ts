// Drives the product's own `fold` and `decide` through one whole release on simulated traffic.
import { emptyTally, fold } from "../../lib/core/analysis/tally.ts";
import { decide } from "../../lib/core/release/decide.ts";
import { resolvePolicy } from "../../lib/core/release/resolve-policy.ts";
import { iso } from "../../lib/core/util/time.ts";
import { normal, seeded } from "./seeded.ts";

const standard = resolvePolicy("standard");
export const NO_SHADOW = { ...standard, stages: standard.stages.filter(({ phase }) => phase !== "shadow") };

export const HEALTHY = {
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

const CATEGORIES = ["chat", "search", "billing"];
const SUBJECTS = Array.from({ length: 10_000 }, (_, index) => `subject-${index}`);

/** A release that has just entered the first stage of `policy`, at time 0. */
export function releaseOf(policy, changes = {}) {
  return {
    id: "rel_1",
    endpoint: "summarize",
    environment: "production",
    baseline: { version: "1.0.0", digest: "sha256:a" },
    candidate: { version: "1.0.1", digest: "sha256:b" },
    policy,
    author: "author",
    state: policy.stages[0].phase,
    stages: [{ startedAt: iso(0) }],
    percent: policy.stages[0].percent,
    paused: false,
    reasons: [],
    verdicts: [],
    startedAt: iso(0),
    deadlineAt: iso(policy.deadlineSeconds * 1000),
    execution: 1,
    ...changes,
  };
}

/** A judge is a function that takes each look's observations, or undefined if they could not be read. */
export function haldane() {
  let tally = emptyTally();
  return (release, observations, nowMs) => {
    if (observations) tally = fold(tally, observations, release.policy);
    return decide(release, { tally: observations && tally, readUpToMs: nowMs, alarms: [] }, nowMs);
  };
}

/**
 * A scenario may set `policy`, `requestsPerSecond`, `maxLooks`, and these functions:
 * `behaviour({ arm, seconds, stage, subject, category })` gives the rates of one request,
 * `subjectOf(random)` and `categoryOf(random)` say whose it is, and `garble(observations)` is the evidence store.
 */
export function simulateRelease(scenario, seed, judge = haldane()) {
  const { policy = NO_SHADOW, maxLooks = 600, garble = (observations) => observations } = scenario;
  const nextLook = trafficOf(scenario, policy, seeded(seed));
  const release = releaseOf(policy);
  const run = { outcome: "running", looks: 0, candidateRequests: 0, stage: 0, seconds: 0, reasons: [] };

  while (run.outcome === "running" && run.looks < maxLooks) {
    const { observations, candidateRequests } = nextLook(run.stage, run.seconds);
    run.looks++;
    run.seconds += policy.lookSeconds;
    run.candidateRequests += candidateRequests;
    const { action, verdicts, reasons } = judge(release, garble(observations), run.seconds * 1000);
    release.verdicts = verdicts;
    run.reasons = reasons;
    if (action === "advance") run.stage = release.stages.push({ startedAt: iso(run.seconds * 1000) }) - 1;
    else if (action !== "hold") run.outcome = action;
  }
  return run;
}

function trafficOf(scenario, policy, random) {
  const {
    requestsPerSecond = 4,
    behaviour = () => HEALTHY,
    subjectOf = () => Math.floor(random() * SUBJECTS.length),
    categoryOf = () => CATEGORIES[Math.floor(random() * CATEGORIES.length)],
  } = scenario;
  const places = new Float64Array(SUBJECTS.length).map(() => 100 * random());
  let owed = 0;

  return (stage, startSeconds) => {
    const { percent } = policy.stages[stage];
    const rateAt = (share) => Math.min(1, policy.maxObservationsPerSecond / (requestsPerSecond * share));
    const sampleRates = { stable: rateAt(1 - percent / 100), candidate: rateAt(percent / 100) };
    const observations = [];
    let candidateRequests = 0;
    for (owed += requestsPerSecond * policy.lookSeconds; owed >= 1; owed--) {
      const subject = subjectOf(random);
      const arm = places[subject] < percent ? "candidate" : "stable";
      if (arm === "candidate" || percent === 0) candidateRequests++;
      const sampleRate = sampleRates[arm];
      if (sampleRate < 1 && random() >= sampleRate) continue;

      const category = categoryOf(random);
      const seconds = startSeconds + random() * policy.lookSeconds;
      const answer = (arm) => measuresOf(behaviour({ arm, seconds, stage, subject, category }), random);
      const observation = {
        kind: "response",
        requestId: "",
        stage,
        subject: SUBJECTS[subject],
        category,
        sampleRate,
        arm,
        measures: answer(arm),
      };
      observations.push(percent > 0 ? observation : asPair(observation, answer("candidate")));
    }
    return { observations, candidateRequests };
  };
}

function asPair({ arm, measures, ...witness }, candidate) {
  return { ...witness, kind: "pair", stable: measures, candidate };
}

function measuresOf(rates, random) {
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
