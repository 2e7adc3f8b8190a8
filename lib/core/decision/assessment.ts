import { analyzeGuardrails } from "../analysis/analyze.ts";
import { emptyStage, type StageCounts } from "../analysis/stage-counts.ts";
import { emptyTally, type Tally } from "../analysis/tally.ts";
import type { Verdict } from "../analysis/verdict.ts";
import { type AnswerQuality, assessAnswers } from "../release/answer-quality.ts";
import { goalStatusOf } from "../release/goal.ts";
import { isShadowSpent } from "../release/limits.ts";
import { type MajorProgress, noMajorProgress } from "../release/major-evidence.ts";
import type { Stage } from "../release/policy.ts";
import type { Progress } from "../release/progress.ts";
import type { GoalStatus, Hold } from "../release/release.ts";
import { type TradeOff, tradeOffsOf } from "../release/trade-offs.ts";
import { isMajor } from "../routing/changes.ts";
import type { ExtraCalls } from "../routing/comparison-plan.ts";
import { SECOND_MS } from "../util/time.ts";
import { type Context, pending, type Result, skipped } from "./check.ts";
import type { Reason } from "./wording.ts";

/** All that one analysis has read. */
export interface Evidence {
  /** Absent when it could not be read. */
  progress?: Progress;
  /** An alarm that the policy names and this list lacks is `unknown`. */
  alarms: { name: string; state: "ok" | "alarm" | "unknown" }[];
  spend?: ExtraCalls;
  /** Of a major release: whether anyone has called lately whom promotion moves to the candidate unasked. */
  movesCallers?: boolean;
}

/** A release in a stage, with the statistics that several checks share. */
export interface Assessment extends Context, Evidence {
  stage: Stage;
  nextStage?: Stage;
  tally: Tally;
  counts: StageCounts;
  /** How long the stage has run. Time counts only as far as the evidence has been read. */
  stageSeconds: number;
  verdicts: Verdict[];
  answers: AnswerQuality;
  /** Only in shadow. Later they are harm like any other. */
  tradeOffs: TradeOff[];
  goal?: GoalStatus;
  major?: MajorProgress;
  /** What only pairs can show is settled before this stage ends. */
  endsShadow: boolean;
  /** The guardrails have to be proved before this stage ends. In any other they are watched for harm. */
  needsProof: boolean;
}

export function assess(context: Context, evidence: Evidence): Assessment {
  const { release, nowMs } = context;
  const { policy, stages } = release;
  const { progress, spend } = evidence;
  const index = stages.length - 1;
  const [stage, nextStage] = policy.stages.slice(index);
  const startedAt = stages[index]?.startedAt;
  if (!stage || !startedAt) throw new Error(`Release ${release.id} is in no stage of its policy.`);

  const tally = progress?.tally ?? emptyTally();
  const major = isMajor(release) ? (progress?.major ?? noMajorProgress()) : undefined;
  const endsShadow = stage.phase === "shadow" && nextStage?.phase !== "shadow";
  const provesInShadow = endsShadow && policy.proofFrom === "shadow";
  // Proving a rare fault to within a point can take more pairs than a release may buy, or more time than a fix has.
  const isRelaxed =
    (provesInShadow && isShadowSpent(policy, spend)) ||
    nowMs - Date.parse(release.startedAt) >= (policy.relaxAfterSeconds ?? Infinity) * SECOND_MS;
  const answers = assessAnswers(release, progress, spend);
  const verdicts = progress
    ? [...analyzeGuardrails(tally, policy, { ...release, isRelaxed }), ...answers.verdicts]
    : release.verdicts;
  return {
    ...context,
    ...evidence,
    stage,
    nextStage,
    tally,
    counts: tally.stage.index === index ? tally.stage : emptyStage(index),
    stageSeconds: ((progress?.cursorMs ?? 0) - Date.parse(startedAt)) / SECOND_MS,
    verdicts,
    tradeOffs: stage.phase === "shadow" ? tradeOffsOf(release, tally, verdicts) : [],
    answers,
    goal: goalStatusOf(release, progress?.tally, answers.quality),
    major,
    endsShadow,
    // Baking gives the candidate nearly all the traffic. A major version may get none, so its pairs are its proof.
    needsProof:
      (nextStage?.phase ?? "baking") === "baking" ||
      provesInShadow ||
      (major !== undefined && stage.phase === "shadow"),
  };
}

/**
 * The answer of a check that more requests would settle. Callers of the old line never get a major version, so one that
 * has had no request in a stage's whole time does not wait for any: `major_version` then asks a person.
 */
export function waitForRequests(
  { major, stage, stageSeconds, counts }: Assessment,
  hold: Hold,
  ...reasons: Reason[]
): Result {
  const requests = stage.phase === "shadow" ? counts.requests.candidate : major?.bareName.served;
  const isHopeless = major && requests === 0 && stageSeconds >= stage.minSeconds;
  return isHopeless ? skipped({ code: "no_traffic" }) : pending(hold, ...reasons);
}

/** Whether a metric is left to the check `trade_offs`. */
export function isTradedOff({ tradeOffs }: Assessment, metric: string): boolean {
  return tradeOffs.some(({ isBeyond }) => isBeyond) && tradeOffs.some((each) => each.metric === metric);
}

export function lacksTraffic(results: { reasons: { code: string }[] }[]): boolean {
  return results.some(({ reasons }) => reasons.some(({ code }) => code === "no_traffic"));
}
