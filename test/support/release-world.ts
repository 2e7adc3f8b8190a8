// What surrounds one simulated release: its route, its callers, the shadow worker and a store. Models and AWS are simulated.
import { extraCallsCounter, extraCallsOf } from "../../lib/adapters/store/counters.ts";
import { stepAtGate } from "../../lib/core/checks/step.ts";
import { livePostconditionsOf } from "../../lib/core/graders/postconditions.ts";
import { gradeRateOf } from "../../lib/core/graders/sampling.ts";
import { textIn } from "../../lib/core/protocol/completion-outcome.ts";
import { noLabels, withLabel } from "../../lib/core/quality/review.ts";
import { judgeFor, withGradeGuardrails } from "../../lib/core/release/fit-policy.ts";
import { resolvePolicy } from "../../lib/core/release/resolve-policy.ts";
import { blindly, preferenceOf } from "../../lib/core/release/review-pair.ts";
import { start } from "../../lib/core/release/start.ts";
import { draw } from "../../lib/core/routing/sampling.ts";
import { anchorFor } from "../../lib/core/routing/versions.ts";
import { prepare } from "../../lib/services/runner/prepared.ts";
import { noteExpected } from "../../lib/services/serving/expected.ts";
import { Shadowing } from "../../lib/services/shadow/shadowing.ts";

export const PLACE = { endpoint: "e", environment: "production" };
const CONSUMER = "app";

/** A release of the next patch over what is stable on `before`. `pending` takes what is recorded. */
export async function worldOf(scenario, before, seed, random) {
  const baseline = before.lines[1];
  const published = (version, digest, fields) => ({
    bundle: { endpoint: "e", version, model: { provider: "p", id: "model" }, ...fields },
    digest,
    prices: {},
  });
  const number = before.released.length;
  const bundles = {
    stable: published(baseline.version, baseline.digest, scenario.bundle),
    candidate: published(
      `1.0.${number}`,
      number === 1 ? "candidate" : `candidate-${number}`,
      scenario.candidateBundle ?? scenario.bundle,
    ),
  };
  const armOf = (digest) => Object.keys(bundles).find((arm) => bundles[arm].digest === digest) ?? "anchor";
  const prepared = { stable: await prepare(bundles.stable), candidate: await prepare(bundles.candidate) };
  const [counters, queue, halves] = [scenario.resume?.counters ?? {}, new Map(), new Map()];
  const { route, release, progress } = scenario.resume ?? begin(scenario, before, bundles, seed);
  const world = { route, release, nowMs: progress?.cursorMs ?? 0, pending: [] };
  let current = {};

  const store = {
    getRoute: async () => world.route,
    loadBundle: async (_, { version, digest }) =>
      bundles[armOf(digest)] ?? published(version, digest, scenario.bundle),
    writeRecordOnce: async (_, { observation }) => world.pending.push(observation) > 0,
    keepExample: async () => {},
    queueForReview: async (draft) =>
      queue.has(draft.inputId) || queue.set(draft.inputId, { ...draft, request: current }),
    async exchangeHalves({ requestId, side, body }) {
      halves.set(`${requestId} ${side}`, body);
      return halves.get(`${requestId} ${side === "answers" ? "expected" : "answers"}`);
    },
    addToCounter: async () => 0,
    async addToCounters(name, amounts) {
      counters[name] ??= {};
      for (const field in amounts) counters[name][field] = (counters[name][field] ?? 0) + amounts[field];
      return { ...counters[name] };
    },
  };
  async function run({ digest }, { messages }) {
    const [, seal] = messages[0].role === "system" ? (/"(VERDICT-\w+)/.exec(messages[0].content) ?? []) : [];
    if (!seal) {
      const arm = armOf(digest);
      return {
        outcome: scenario.answer(arm, current, {
          isShadow: true,
          isRepeat: arm === "stable",
          release: world.release,
        }),
      };
    }
    const exhibit = textIn(messages[1].content);
    const { answerA, answerB } = JSON.parse(exhibit);
    const { judgeCallUsd } = scenario;
    const costUsd =
      typeof judgeCallUsd === "function"
        ? judgeCallUsd(messages[0].content.length + exhibit.length)
        : judgeCallUsd;
    return {
      outcome: {
        text: `${seal}: ${scenario.judge(answerA, answerB, current, messages)}`,
        toolCalls: [],
        costUsd,
      },
    };
  }
  const dependencies = { store, run, random, clock: () => world.nowMs, log() {} };
  const shadowing = new Shadowing(dependencies);

  return Object.assign(world, {
    spend: () => extraCallsOf(counters[extraCallsCounter(world.release.id)] ?? {}),

    /** Gives the request's arm, and what its caller will send later as `{ seconds, send }`. */
    async serve(request, requestId) {
      current = request;
      const { trial } = world.route;
      const limitRate = (_, rate) => rate;
      const { arm, subject, record } = draw(
        world.route,
        { trial },
        { subject: request.subject, random, limitRate },
      );
      const outcome = scenario.answer(arm, request, { release: world.release });
      if (!record) return { arm };

      const { category, input = `Question ${requestId}.`, earlier = [], parts } = request;
      const requestContext = {
        requestId,
        stage: trial.stage,
        subject,
        category,
        sampleRate: record.sampleRate,
      };
      const content = parts ? [{ type: "text", text: input }, ...parts] : input;
      const job = () => ({
        endpoint: PLACE.endpoint,
        environment: PLACE.environment,
        releaseId: trial.releaseId,
        requestContext,
        consumer: CONSUMER,
        input: { messages: [...earlier, { role: "user", content }] },
      });
      const measures = outcome.measures ?? prepared[arm].measure(outcome);
      if (record.as === "pair") {
        await shadowing.run({ ...job(), stable: measures, stableOutcome: outcome });
        const truth = scenario.expected?.(request);
        const send = () => noteExpected(dependencies, CONSUMER, requestId, truth.expected);
        return { arm, later: truth && { seconds: truth.seconds, send } };
      }
      // Spreading would make a run a fifth slower.
      world.pending.push({
        requestId,
        stage: trial.stage,
        subject,
        category,
        sampleRate: record.sampleRate,
        kind: "response",
        arm,
        measures,
      });
      if (trial.gradeRate && !outcome.failure) await shadowing.run({ ...job(), arm, outcome });
      const given = !outcome.failure && scenario.scores?.(arm, request);
      const send = () =>
        world.pending.push({ ...requestContext, kind: "score", arm, measures: given.measures });
      return { arm, later: given && { seconds: given.seconds, send } };
    },

    review(count) {
      const pairs = [...queue.values()].filter((pair) => !pair.isLabelled).slice(0, count);
      let { labels = noLabels() } = world.release;
      for (const pair of pairs) {
        pair.isLabelled = true;
        labels = withLabel(
          labels,
          "answers",
          preferenceOf(pair, scenario.reviewer(blindly(pair), pair.request)),
          pair.judged,
        );
      }
      world.release = { ...world.release, labels };
      return pairs.length;
    },
  });
}

function begin(scenario, before, { stable, candidate }, seed) {
  const postconditions = livePostconditionsOf(candidate.bundle, stable.bundle);
  const policy = withGradeGuardrails(resolvePolicy(scenario.policy), postconditions);
  const proposal = {
    id: `rel_${seed}`,
    candidate: { version: candidate.bundle.version, digest: candidate.digest },
    policy,
    judge: judgeFor(policy, { stable: stable.bundle, candidate: candidate.bundle, isModel: () => true }),
    anchor: anchorFor(before, stable.bundle.version),
    gradeRate: gradeRateOf(postconditions.map(({ grader }) => grader)),
    contract: stable.bundle.contract,
    objections: [],
  };
  const { route, release } = start(before, proposal, { actor: "author", nowMs: 0 });
  return stepAtGate({ route, release, nowMs: 0 }, { status: "passed", reasons: [] }, 0.5);
}
