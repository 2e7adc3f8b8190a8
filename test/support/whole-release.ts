// Drives one whole release in virtual time through the product's own code: assignment, measuring, the shadow worker with
// its repeats and judge, the review queue, the analysis and the sampling that follows from it. Models and AWS are simulated.
import { extraCallsCounter, extraCallsOf } from "../../lib/adapters/store/counters.ts";
import { stepAtGate, stepInStage } from "../../lib/core/checks/step.ts";
import { livePostconditionsOf } from "../../lib/core/graders/postconditions.ts";
import { gradeRateOf } from "../../lib/core/graders/sampling.ts";
import { noLabels, withLabel } from "../../lib/core/quality/review.ts";
import { judgeFor, withGradeGuardrails } from "../../lib/core/release/fit-policy.ts";
import { noProgress, progressed } from "../../lib/core/release/progress.ts";
import { resolvePolicy } from "../../lib/core/release/resolve-policy.ts";
import { belongsIn, blindly, preferenceOf } from "../../lib/core/release/review-pair.ts";
import { start } from "../../lib/core/release/start.ts";
import { emptyRoute, withPromoted } from "../../lib/core/routing/changes.ts";
import { draw } from "../../lib/core/routing/sampling.ts";
import { prepare } from "../../lib/services/runner/prepared.ts";
import { Shadowing } from "../../lib/services/shadow/shadowing.ts";
import { seeded } from "./seeded.ts";

const PLACE = { endpoint: "e", environment: "production" };
const VERSIONS = { stable: "1.0.0", candidate: "1.0.1" };

export const NAMED_JUDGE = { judge: { provider: "p", id: "judge" } };
export const NO_JUDGE = { guardrails: [{ metric: "judgeLossRate", enabled: false }] };
export const NO_COMPARISON = {
  guardrails: [...NO_JUDGE.guardrails, { metric: "answerChangeRate", enabled: false }],
};

/** To save processor time, an analysis is skipped until the stage's evidence has grown by this much, or for an hour. */
const GROWTH = 0.1;

/** Labels that a reviewer gives between two analyses. */
const LABELS_AT_ONCE = 3;

/**
 * `scenarioOf(random)` gives:
 * - `next()`: the next request, as `{ seconds, subject?, input? }` and whatever the models need.
 * - `answer(arm, request, { isShadow, isRepeat, release })`: an outcome.
 * - `judge(answerA, answerB, request)`: "A", "B" or "TIE". `reviewer(pair, request)`: "a", "b" or "tie".
 * - `scores(arm, request)`: `{ seconds, measures }` of a caller's feedback, or nothing.
 * - `garble(observations)`: what the evidence store gives back, or nothing if it cannot be read.
 * - `policy`, `bundle`, `candidateBundle`, `everyAnalysis`, and `until(release, seconds)` to stop early.
 * - `resume`: the stored `{ route, release, progress, counters }` of a release that is under way.
 * An outcome that has `measures` is taken as measured. `step` stands in for the product's, to compare it with another.
 */
export async function runRelease(scenarioOf, seed, step = stepInStage) {
  const random = seeded(seed);
  const scenario = scenarioOf(seeded(seed + 1_000_003));
  const world = await worldOf(scenario, seed, random);
  const { policy } = world.release;
  const run = { requests: 0, served: 0, labels: 0, judgeStatuses: new Set(), heldAtPairs: undefined };
  const { garble = (observations) => observations, resume } = scenario;
  let [progress, pending, late] = [resume?.progress ?? noProgress(world.release, 0.5), [], []];
  let [request, inStage, analysedAt] = [scenario.next(), 0, progress.cursorMs / 1000];
  while (request.seconds < analysedAt) request = scenario.next();

  for (let seconds = analysedAt + policy.lookSeconds; !world.release.endedAt; seconds += policy.lookSeconds) {
    for (; request.seconds < seconds; request = scenario.next()) {
      const { arm, score } = await world.serve(request, `r${run.requests++}`, pending);
      if (arm === "candidate") run.served++;
      if (score) late.push(score);
    }
    if (late.length > 0)
      late = late.filter((score) => score.seconds >= seconds || !pending.push(score.observation));

    const isReviewed = scenario.reviewer && world.release.hold?.waitingFor === "review";
    const isSuspended = world.release.hold?.waitingFor === "suspension";
    const isDue =
      scenario.everyAnalysis ||
      isReviewed ||
      isSuspended ||
      pending.length > GROWTH * inStage ||
      seconds - analysedAt >= 3600;
    if (!isDue && seconds < policy.deadlineSeconds) continue;
    if (isReviewed) run.labels += world.review(LABELS_AT_ONCE);

    const before = world.release;
    const [nowMs, observations] = [seconds * 1000, garble(pending)];
    if (observations) progress = progressed(progress, before, observations, nowMs);
    const { route, release } = step(
      { route: world.route, release: before, nowMs },
      { progress: observations && progress, observations, alarms: [], spend: world.spend() },
    );
    Object.assign(world, { route, release, nowMs });
    inStage = release.stages.length > before.stages.length ? 0 : inStage + pending.length;
    [pending, analysedAt] = [[], seconds];
    run.judgeStatuses.add(release.quality?.judge?.status);
    if (release.quality?.needsReview) run.heldAtPairs ??= progress.quality.pairs;
    if (scenario.until?.(release, seconds)) break;
  }

  const { state, stages, reasons, hold, checks, goal, contentChecks } = world.release;
  return {
    ...run,
    judgeStatuses: [...run.judgeStatuses],
    state,
    seconds: analysedAt,
    stage: stages.length - 1,
    reasons,
    hold,
    checks,
    goal,
    contentChecks,
    spend: world.spend(),
  };
}

async function worldOf(scenario, seed, random) {
  const published = (arm, fields) => {
    const bundle = {
      endpoint: "e",
      version: VERSIONS[arm],
      model: { provider: "p", id: "model" },
      ...fields,
    };
    return { bundle, digest: arm, prices: {} };
  };
  const bundles = {
    stable: published("stable", scenario.bundle),
    candidate: published("candidate", scenario.candidateBundle ?? scenario.bundle),
  };
  const prepared = { stable: await prepare(bundles.stable), candidate: await prepare(bundles.candidate) };
  const [counters, queue, requests] = [scenario.resume?.counters ?? {}, [], new Map()];
  const { route, release, progress } = scenario.resume ?? begin(scenario, bundles, seed);
  const world = { route, release, nowMs: progress?.cursorMs ?? 0 };
  let [current, observations] = [undefined, []];

  const store = {
    getRoute: async () => world.route,
    loadBundle: async (_, { digest }) => bundles[digest],
    writeRecordOnce: async (_, { observation }) => observations.push(observation) > 0,
    keepExample: async () => {},
    queueForReview: async (draft) => {
      requests.set(draft.requestId, current);
      for (const pool of draft.pools) queue.push({ ...draft, pool });
    },
    addToCounter: async () => 0,
    async addToCounters(name, amounts) {
      counters[name] ??= {};
      for (const field in amounts) counters[name][field] = (counters[name][field] ?? 0) + amounts[field];
      return { ...counters[name] };
    },
  };
  async function run({ bundle }, { messages }) {
    const [, seal] = messages[0].role === "system" ? /"(VERDICT-\w+)/.exec(messages[0].content) : [];
    if (!seal) {
      const arm = bundle.version === VERSIONS.stable ? "stable" : "candidate";
      return {
        outcome: scenario.answer(arm, current, {
          isShadow: true,
          isRepeat: arm === "stable",
          release: world.release,
        }),
      };
    }
    const { answerA, answerB } = JSON.parse(messages[1].content);
    return {
      outcome: {
        text: `${seal}: ${scenario.judge(answerA, answerB, current)}`,
        toolCalls: [],
        costUsd: scenario.judgeCallUsd,
      },
    };
  }
  const shadowing = new Shadowing({ store, run, random, clock: () => world.nowMs, log() {} });

  return Object.assign(world, {
    spend: () => extraCallsOf(counters[extraCallsCounter(world.release.id)] ?? {}),

    async serve(request, requestId, recorded) {
      [current, observations] = [request, recorded];
      const { trial } = world.route;
      const { arm, subject, record } = draw(
        world.route,
        { trial },
        { subject: request.subject, random, limitRate: (_, rate) => rate },
      );
      const outcome = scenario.answer(arm, request, { release: world.release });
      if (!record) return { arm };

      const requestContext = {
        requestId,
        stage: trial.stage,
        subject,
        category: request.category,
        sampleRate: record.sampleRate,
      };
      const job = {
        ...PLACE,
        releaseId: trial.releaseId,
        requestContext,
        input: { messages: [{ role: "user", content: request.input ?? "A question." }] },
      };
      const measures = outcome.measures ?? prepared[arm].measure(outcome);
      if (record.as === "pair") {
        await shadowing.run({ ...job, stable: measures, stableOutcome: outcome });
        return { arm };
      }
      recorded.push({ ...requestContext, kind: "response", arm, measures });
      if (trial.gradeRate && !outcome.failure) await shadowing.run({ ...job, arm, outcome });
      const given = !outcome.failure && scenario.scores?.(arm, request);
      return {
        arm,
        score: given && {
          seconds: given.seconds,
          observation: { ...requestContext, kind: "score", arm, measures: given.measures },
        },
      };
    },

    review(count) {
      const { release } = world;
      const { pool } = release.quality.review;
      const pairs = queue
        .filter((pair) => pair.pool === pool && !pair.isLabelled && belongsIn(pool, pair, release))
        .slice(0, count);
      let { labels = noLabels() } = release;
      for (const pair of pairs) {
        pair.isLabelled = true;
        labels = withLabel(
          labels,
          pool,
          preferenceOf(pair, scenario.reviewer(blindly(pair), requests.get(pair.requestId))),
          pair.judged,
        );
      }
      world.release = { ...release, labels };
      return pairs.length;
    },
  });
}

function begin(scenario, { stable, candidate }, seed) {
  const refOf = ({ bundle, digest }) => ({ version: bundle.version, digest });
  const postconditions = livePostconditionsOf(candidate.bundle, stable.bundle);
  const policy = withGradeGuardrails(resolvePolicy(scenario.policy), postconditions);
  const proposal = {
    id: `rel_${seed}`,
    candidate: refOf(candidate),
    policy,
    judge: judgeFor(policy, { stable: stable.bundle, candidate: candidate.bundle, isModel: () => true }),
    gradeRate: gradeRateOf(postconditions.map(({ grader }) => grader)),
    contract: stable.bundle.contract,
    objections: [],
  };
  const { route, release } = start(withPromoted(emptyRoute("e", "production"), refOf(stable), 0), proposal, {
    actor: "author",
    nowMs: 0,
  });
  return stepAtGate({ route, release, nowMs: 0 }, { status: "passed", reasons: [] }, 0.5);
}
