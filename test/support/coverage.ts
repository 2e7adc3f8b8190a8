// How often an interval ever misses the truth, over many looks at the product's own tally.
import { checksOf, read } from "../../lib/core/analysis/check.ts";
import { proofBoundary } from "../../lib/core/analysis/risk.ts";
import { emptyTally, fold } from "../../lib/core/analysis/tally.ts";
import { normal, seeded } from "./seeded.ts";

const flag = (chance, random) => +(random() < chance);
const logNormal = (sigma, random) => Math.exp(sigma * normal(random));
const pareto = (shape, random) => (1 - random()) ** (-1 / shape);

const errors = (stable, tolerance, more = {}) => ({
  guardrail: { metric: "errorRate", tolerance },
  measures: (isWorse, { random }) => ({ error: flag(stable + (isWorse ? tolerance : 0), random) }),
  ...more,
});
const scaled = (metric, measure, draw, more = {}) => ({
  guardrail: { metric, tolerance: "25%", worse: "higher" },
  measures: (isWorse, request) => ({ [measure]: 1000 * draw(request) * (isWorse ? 1.25 : 1) }),
  ...more,
});

/** In each, the candidate is worse by exactly the tolerance, so that both harm and proof are wrong. */
export const AT_TOLERANCE = {
  "a rate near 0": errors(0, 0.01),
  "a rare event at a share of 5%": errors(0.02, 0.01, { percent: 5 }),
  "a common event": errors(0.3, 0.05),
  "a rate in shadow pairs": {
    percent: 0,
    guardrail: { metric: "errorRate", tolerance: 0.02 },
    measures: (isWorse, { difficulty }) => ({ error: +(difficulty < (isWorse ? 0.22 : 0.2)) }),
  },
  "a rate among 100 subjects that differ": {
    subjects: 100,
    guardrail: { metric: "errorRate", tolerance: 0.05 },
    measures: (isWorse, { random, trait }) => ({
      error: flag(0.4 * trait ** 3 + (isWorse ? 0.05 : 0), random),
    }),
  },
  "a skewed mean": scaled("costUsd", "costUsd", ({ random }) => logNormal(1.5, random)),
  "a heavy-tailed mean at a share of 5%": scaled("costUsd", "costUsd", ({ random }) => pareto(2.2, random), {
    percent: 5,
  }),
  "a mean in shadow pairs": scaled(
    "costUsd",
    "costUsd",
    ({ random, difficulty }) => difficulty * logNormal(0.3, random),
    { percent: 0 },
  ),
  "a median": scaled("latencyP50Ms", "latencyMs", ({ random }) => logNormal(0.5, random)),
  "a heavy-tailed p95": scaled("latencyP95Ms", "latencyMs", ({ random }) => pareto(1.2, random)),
  "a p95 among 100 subjects that differ": scaled(
    "latencyP95Ms",
    "latencyMs",
    ({ random, trait }) => Math.exp(2 * trait) * logNormal(0.3, random),
    { subjects: 100 },
  ),
};

/** The parts of the runs in which the bound for proof, at its risk of 2.5%, ever misses on each side. */
export function missRates(scenario, { runs, looks, requestsPerLook }) {
  const { guardrail, percent = 50 } = scenario;
  const policy = { stages: [{ percent }], guardrails: [guardrail] };
  const [check] = checksOf(policy.guardrails, []);
  const misses = { harm: 0, proof: 0 };
  for (let seed = 0; seed < runs; seed++) {
    const observe = observer(scenario, percent, seeded(seed));
    const missed = new Set();
    let tally = emptyTally();
    for (let look = 0; look < looks; look++) {
      tally = fold(tally, Array.from({ length: requestsPerLook }, observe), policy);
      const reading = read(check, tally.overall);
      if (reading?.best(proofBoundary) > reading?.limit) missed.add("harm");
      if (reading?.worst(proofBoundary) <= reading?.limit) missed.add("proof");
    }
    for (const side of missed) misses[side]++;
  }
  return { harm: misses.harm / runs, proof: misses.proof / runs };
}

function observer({ measures, subjects = 0 }, percent, random) {
  const newSubject = (name?) => ({ name, trait: random(), isCandidate: 100 * random() < percent });
  const known = Array.from({ length: subjects }, (_, index) => newSubject(`subject-${index}`));
  return () => {
    const { name: subject, trait, isCandidate } = known[Math.floor(random() * subjects)] ?? newSubject();
    const request = { random, trait, difficulty: random() };
    const [requestId, stage, sampleRate] = ["", 0, 1];
    if (percent === 0) {
      const [stable, candidate] = [measures(false, request), measures(true, request)];
      return { kind: "pair", requestId, stage, sampleRate, subject, stable, candidate };
    }
    const arm = isCandidate ? "candidate" : "stable";
    return {
      kind: "response",
      requestId,
      stage,
      sampleRate,
      subject,
      arm,
      measures: measures(isCandidate, request),
    };
  };
}
