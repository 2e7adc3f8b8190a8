// Releases that each lose a little can together lose much. So a candidate is also held against an earlier version.
import { anchorBoundary, proofBoundary } from "../analysis/risk.ts";
import { isNegligible } from "./field-counts.ts";
import { failedShare } from "./judge-status.ts";
import { lossOf } from "./loss.ts";
import type { QualityTally } from "./quality-tally.ts";
import { boundOf, rateOfCounts } from "./rates.ts";
import type { AnchorStatus, Quality } from "./status.ts";
import type { QualityRule } from "./verdict.ts";

/** The sum of several losses is large, so a sample of this size shows it. */
const ANCHOR_PAIRS = 500;

export function anchorStatusOf(
  tally: QualityTally,
  rule: QualityRule,
  quality: Quality,
  canAsk: boolean,
): AnchorStatus {
  const { pairs, differing, changed, failed } = tally.anchor;
  const labels = tally.judge.anchor;
  const hasJudge =
    rule.judge && !rule.judge.onlyReports && !quality.cause && quality.judge?.status !== "unreliable";
  const tolerance = rule.judge?.tolerance ?? rule.tolerance;
  const test = { tolerance, allowed: rule.allowed, harm: anchorBoundary, proof: proofBoundary };
  const loss = lossOf({ pairs, differing, labels, unlabelled: failedShare(labels) }, test);

  // With no labels, all that can be told is how far the decisions have moved.
  const moved = rateOfCounts(changed, pairs);
  const noise = quality.answerChange?.noise ?? 0;
  const hasMoved =
    rule.change !== undefined &&
    (!hasJudge || loss.labels === 0) &&
    boundOf(moved, -1, anchorBoundary) - noise > rule.change.tolerance;
  const isSilent =
    isNegligible(pairs, { pairs: pairs + failed }) || (tally.answered >= 100 && pairs + failed === 0);
  const isOver = pairs >= ANCHOR_PAIRS || isSilent || !canAsk;
  return {
    status: hasMoved ? "changed" : loss.status !== "unknown" ? loss.status : isOver ? "undecided" : "unknown",
    pairs,
    estimate: hasMoved ? moved.value - noise : loss.labels > 0 ? loss.estimate : undefined,
  };
}
