// Drives whole releases in virtual time through the product's own code: assignment, measuring, the shadow worker with
// its repeats and judge, the review queue, the checks and the sampling that follows from them.
import { stepInStage } from "../../lib/core/checks/step.ts";
import { steer } from "../../lib/core/release/commands.ts";
import { noProgress, progressed } from "../../lib/core/release/progress.ts";
import { needsPerson } from "../../lib/core/release/stage.ts";
import { emptyRoute, withPromoted } from "../../lib/core/routing/changes.ts";
import { anchorFor } from "../../lib/core/routing/versions.ts";
import { PLACE, worldOf } from "./release-world.ts";
import { seeded } from "./seeded.ts";

export const NAMED_JUDGE = { judge: { provider: "p", id: "judge" } };
export const NO_JUDGE = { guardrails: [{ metric: "judgeLossRate", enabled: false }] };
export const NO_COMPARISON = {
  guardrails: [...NO_JUDGE.guardrails, { metric: "answerChangeRate", enabled: false }],
};

/** To save processor time, an analysis is skipped until the stage's evidence has grown by this much, or for an hour. */
const GROWTH = 0.1;

/** Labels that a reviewer gives between two analyses. */
const LABELS_AT_ONCE = 3;

/** How long a person takes to answer. */
const APPROVAL_SECONDS = 1800;

/**
 * `scenarioOf(random, seed, place)` gives:
 * - `next()`: the next request, as `{ seconds, subject?, category?, input?, parts?, earlier? }` and whatever the models need.
 * - `answer(arm, request, { isShadow, isRepeat, release })`: an outcome. One that has `measures` is taken as measured.
 * - `judge(answerA, answerB, request, messages)`: "A", "B" or "TIE". `reviewer(pair, request)`: "a", "b" or "tie".
 * - `scores(arm, request)`, `expected(request)`: a caller's feedback as `{ seconds, measures }` or `{ seconds, expected }`.
 * - `approves(release, approvals)`: whether a person who is asked accepts what the release has found.
 * - `garble(observations)`: what the evidence store gives back, or nothing if it cannot be read.
 * - `policy`, `bundle`, `candidateBundle`, `everyAnalysis`, and `until(release, seconds)` to stop early.
 * - `resume`: the stored `{ route, release, progress, counters }` of a release that is under way.
 * - `releases`: so many patches follow each other, until one is not promoted. `place` then numbers stable and the anchor.
 * `step` stands in for the product's, to compare it with another.
 */
export async function runRelease(scenarioOf, seed, step = stepInStage) {
  const [random, scenarios] = [seeded(seed), seeded(seed + 1_000_003)];
  let route = withPromoted(
    emptyRoute(PLACE.endpoint, PLACE.environment),
    { version: "1.0.0", digest: "stable" },
    0,
  );
  for (let stable = 0; ; stable++) {
    const anchor = Number(anchorFor(route, `1.0.${stable}`)?.version.split(".")[2] ?? 0);
    const scenario = scenarioOf(scenarios, seed, { stable, anchor });
    const world = await worldOf(scenario, route, seed, random);
    const run = await runToEnd(scenario, world, step);
    if (run.state !== "promoted" || stable + 1 >= (scenario.releases ?? 1)) return run;
    ({ route } = world);
  }
}

async function runToEnd(scenario, world, step) {
  const { lookSeconds, deadlineSeconds } = world.release.policy;
  const { garble = (observations) => observations, resume } = scenario;
  const run = { requests: 0, served: 0, labels: 0, approvals: 0, heldAtPairs: undefined };
  const judgeStatuses = new Set();
  let [progress, later] = [resume?.progress ?? noProgress(world.release, 0.5), []];
  let [request, inStage, analysedAt, askedAt] = [scenario.next(), 0, progress.cursorMs / 1000, undefined];
  while (request.seconds < analysedAt) request = scenario.next();

  for (let seconds = analysedAt + lookSeconds; !world.release.endedAt; seconds += lookSeconds) {
    for (; request.seconds < seconds; request = scenario.next()) {
      const served = await world.serve(request, `r${run.requests++}`);
      if (served.arm === "candidate") run.served++;
      if (served.later) later.push(served.later);
    }
    for (const each of later) if (each.seconds < seconds) await each.send();
    if (later.length > 0) later = later.filter((each) => each.seconds >= seconds);

    const nowMs = seconds * 1000;
    const { waitingFor } = world.release.hold ?? {};
    const isReviewed = scenario.reviewer && waitingFor === "review";
    const isApproved =
      seconds - askedAt >= APPROVAL_SECONDS && scenario.approves?.(world.release, run.approvals);
    const hasGrown = world.pending.length > GROWTH * inStage || seconds - analysedAt >= 3600;
    const isDue =
      scenario.everyAnalysis || isReviewed || isApproved || waitingFor === "suspension" || hasGrown;
    if (!isDue && seconds < deadlineSeconds) continue;
    if (isReviewed) run.labels += world.review(LABELS_AT_ONCE);
    if (isApproved) {
      world.release = steer("approve", world.route, world.release, {
        actor: "lead",
        reason: "Meant.",
        nowMs,
      }).release;
      [askedAt, run.approvals] = [undefined, run.approvals + 1];
    }

    const { release: before, pending } = world;
    const observations = garble(pending);
    if (observations) progress = progressed(progress, before, observations, nowMs);
    const { route, release } = step(
      { route: world.route, release: before, nowMs },
      { progress: observations && progress, observations, alarms: [], spend: world.spend() },
    );
    Object.assign(world, { route, release, nowMs, pending: [] });
    inStage = release.stages.length > before.stages.length ? 0 : inStage + pending.length;
    analysedAt = seconds;
    askedAt = needsPerson(release) ? (askedAt ?? seconds) : undefined;
    judgeStatuses.add(release.quality?.judge?.status);
    if (release.quality?.needsReview) run.heldAtPairs ??= progress.quality.pairs;
    if (scenario.until?.(release, seconds)) break;
  }

  const { state, stages, reasons, hold, checks, goal, quality, contentChecks, policy } = world.release;
  const figures = {
    seconds: analysedAt,
    stage: stages.length - 1,
    judgeStatuses: [...judgeStatuses],
    spend: world.spend(),
  };
  return {
    ...run,
    ...figures,
    state,
    reasons,
    hold,
    checks,
    goal,
    quality,
    contentChecks,
    shifts: policy.intendedShifts,
  };
}
