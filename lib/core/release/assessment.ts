import { analyzeGuardrails } from "../analysis/analyze.ts";
import { type Breaches, breachesOf } from "../analysis/breach.ts";
import { emptyStage, type StageCounts } from "../analysis/stage-counts.ts";
import type { Verdict } from "../analysis/verdict.ts";
import { isSameLine } from "../bundle/identity.ts";
import { SECOND_MS } from "../util/time.ts";
import type { Content } from "./content.ts";
import { contentOf } from "./content.ts";
import type { Evidence } from "./decision.ts";
import { goalStatusOf } from "./goal.ts";
import { isShadowSpent } from "./limits.ts";
import type { Stage } from "./policy.ts";
import type { GoalStatus, Hold, Release } from "./release.ts";

/** A release at one moment, its evidence judged. */
export interface Assessment {
  release: Release;
  evidence: Evidence;
  verdicts: Verdict[];
  breaches: Breaches;
  nowMs: number;
  stage: Stage;
  nextStage?: Stage;
  entry: Release["stages"][number];
  counts: StageCounts;
  /** Baking gives the candidate nearly all the traffic, so entering it takes the same proof as promotion. So may leaving shadow. */
  needsProof: boolean;
  /** What only pairs can show is settled before this stage ends. */
  endsShadow: boolean;
  content: Content;
  goal?: GoalStatus;
}

export function assess(release: Release, evidence: Evidence, nowMs: number): Assessment {
  const { policy, baseline, candidate } = release;
  const { tally, contract } = evidence;
  const index = release.stages.length - 1;
  const [stage, nextStage] = policy.stages.slice(index);
  const entry = release.stages[index];
  if (!stage || !entry) throw new Error(`Release ${release.id} is in no stage of its policy.`);
  // A new major line makes its own contract.
  const isBound = baseline && isSameLine(candidate, baseline);
  const endsShadow = stage.phase === "shadow" && nextStage?.phase !== "shadow";
  const content = contentOf(release, evidence);
  // Proving a rare fault to within a point can take more pairs than a release may buy, or more time than a fix has.
  const isRelaxed =
    (endsShadow && policy.proofFrom === "shadow" && isShadowSpent(policy, evidence.spend)) ||
    nowMs - Date.parse(release.startedAt) >= (policy.relaxAfterSeconds ?? Infinity) * SECOND_MS;
  return {
    release,
    evidence,
    verdicts: tally
      ? [...analyzeGuardrails(tally, policy, { ...release, isRelaxed }), ...content.verdicts]
      : release.verdicts,
    content,
    goal: goalStatusOf(release, tally, content.quality),
    endsShadow,
    breaches:
      tally && isBound ? breachesOf(tally, contract, policy.intendedShifts) : { shown: [], suspected: [] },
    nowMs,
    stage,
    nextStage,
    entry,
    counts: tally?.stage.index === index ? tally.stage : emptyStage(index),
    needsProof:
      nextStage === undefined ||
      nextStage.phase === "baking" ||
      (endsShadow && policy.proofFrom === "shadow"),
  };
}

/** Something that keeps a release in its stage. */
export interface Blocker extends Hold {
  reasons: string[];
}
