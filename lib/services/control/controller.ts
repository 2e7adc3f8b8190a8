import { readAlarms } from "../../adapters/aws/alarms.ts";
import { extraCallsCounter, extraCallsOf, readCounters } from "../../adapters/store/counters.ts";
import { readEvidence } from "../../adapters/store/evidence.ts";
import { analysisWrite, getProgress, progressWrite } from "../../adapters/store/progress.ts";
import { type Commit, changeRoute, getRelease } from "../../adapters/store/releases.ts";
import { stepAtGate, stepInStage } from "../../core/checks/step.ts";
import { analysisRecordOf, slotOf } from "../../core/release/analysis-record.ts";
import type { ReleaseChange } from "../../core/release/change.ts";
import { handOver, releaseInCharge } from "../../core/release/hand-over.ts";
import { callsMade } from "../../core/release/limits.ts";
import { noProgress, type Progress, progressed } from "../../core/release/progress.ts";
import { isFinal, type Release } from "../../core/release/release.ts";
import type { StepInput, StepResult } from "../../core/release/step-result.ts";
import type { ExtraCalls } from "../../core/routing/comparison-plan.ts";
import type { Route } from "../../core/routing/route.ts";
import { requestsPerSecondAt } from "../../core/routing/watch-rate.ts";
import { messageOf } from "../../core/util/errors.ts";
import { SECOND_MS } from "../../core/util/time.ts";
import { closeRelease } from "./close.ts";
import { gateStatusOf } from "./gate.ts";
import { movesCallers } from "./major.ts";
import type { Services } from "./services.ts";
import { shadowSlotsFor } from "./shadow-share.ts";

/** Step Functions ends an execution at 25,000 history events. The rest is room for retries. */
const HAND_OVER_AT_EVENTS = 15_000;
const EVENTS_PER_STEP = 10;
const EVENTS_PER_BATCH = 8;

type Step = Commit<ReleaseChange> & Partial<Pick<StepResult, "batches" | "waitSeconds">>;

/** One step of a release's workflow: measure, judge, act. A step that is late or repeated does no harm. */
export async function runStep(services: Services, input: StepInput): Promise<StepResult> {
  const { control, workflow, clock } = services;
  const place = await getRelease(control, input.releaseId);
  const step = await changeRoute(control, place, async (state): Promise<Step | undefined> => {
    const release = releaseInCharge(state, input);
    if (!release) return undefined;
    if (input.historyEvents >= HAND_OVER_AT_EVENTS) return handOver(state.route, release, clock());
    const shadowSlots = await shadowSlotsFor(services, release);
    return (release.state === "evaluating" ? checkGate : analyzeTraffic)(services, state.route, {
      ...release,
      shadowSlots,
    });
  });

  const release = step?.release ?? (await getRelease(control, input.releaseId));
  const isSuperseded = !isFinal(release.state) && release.execution !== input.execution;
  if (isFinal(release.state)) await closeRelease(services, release);
  else if (isSuperseded) await workflow.start(release);

  const batches = step?.batches ?? [];
  return {
    releaseId: input.releaseId,
    execution: input.execution,
    historyEvents: input.historyEvents + EVENTS_PER_STEP + EVENTS_PER_BATCH * batches.length,
    next: isSuperseded ? "superseded" : release.state,
    waitSeconds: step?.waitSeconds ?? release.policy.lookSeconds,
    batches,
  };
}

async function checkGate(services: Services, route: Route, release: Release): Promise<Step> {
  const gate = await gateStatusOf(services, release);
  const change = stepAtGate({ route, release, nowMs: services.clock() }, gate);
  const goesOn = gate.status === "running" && change.release.hold?.waitingFor === "evidence";
  return goesOn ? { ...change, batches: gate.batches, waitSeconds: gate.waitSeconds } : change;
}

async function analyzeTraffic(services: Services, route: Route, release: Release): Promise<Step> {
  const [progress, alarms, spend] = await Promise.all([
    catchUp(services, route, release),
    readAlarms(release.policy.alarms, services.log),
    spendOf(services, release),
  ]);
  const evidence = {
    progress,
    alarms,
    spend,
    movesCallers: await movesCallers(services, route, release, progress),
  };
  const nowMs = services.clock();
  const change = stepInStage({ route, release, nowMs }, evidence);
  if (!progress) return change;

  const record = analysisRecordOf({ ...release, verdicts: change.release.verdicts }, nowMs);
  return {
    ...change,
    writes: [progressWrite(release.id, progress), analysisWrite(release.id, slotOf(release, nowMs), record)],
  };
}

/** The worker holds the limits itself, so a count that cannot be read is only out of date. */
async function spendOf(
  { evidence }: Services,
  { id, policy, gradeRate, spend }: Release,
): Promise<ExtraCalls | undefined> {
  if (policy.stages[0]?.phase !== "shadow" && !gradeRate) return undefined;
  return readCounters(evidence, extraCallsCounter(id)).then(
    (counts) => callsMade(policy, extraCallsOf(counts)),
    () => spend,
  );
}

/** Nothing, if the evidence cannot be read. */
async function catchUp(services: Services, route: Route, release: Release): Promise<Progress | undefined> {
  const { control, evidence, clock, log } = services;
  try {
    const before =
      (await getProgress(control, release.id)) ?? noProgress(release, requestsPerSecondAt(route));
    const settledMs = Math.floor(clock() - release.policy.settleSeconds * SECOND_MS);
    const { observations, untilMs } = await readEvidence(evidence, release.id, before.cursorMs, settledMs);
    return progressed(before, release, observations, untilMs);
  } catch (error) {
    log("error", "The evidence could not be read", { releaseId: release.id, error: messageOf(error) });
    return undefined;
  }
}
