// Changed answers and the judge as rows of the table of guardrails. They show figures, and the checks decide.
import type { Arm } from "../analysis/evidence.ts";
import { ANSWER_CHANGE, JUDGE_LOSS } from "../analysis/metrics.ts";
import type { Verdict } from "../analysis/verdict.ts";
import type { AnswerChange, JudgeStatus, Quality } from "./status.ts";
import { answerChangeSentenceOf, judgeSentenceOf } from "./wording.ts";

export function changeVerdictOf(change: AnswerChange, tolerance: number, quality: Quality): Verdict {
  const { status, pairs, repeats, rate, noise, low, high } = change;
  const isMeasured = status !== "not_checked" && high !== undefined;
  return {
    ...rowOf(
      ANSWER_CHANGE,
      tolerance,
      isMeasured && high <= tolerance ? "within" : "unknown",
      isMeasured,
      quality,
    ),
    stable: { count: repeats, value: noise },
    candidate: { count: pairs, value: isMeasured ? rate : undefined },
    ...(isMeasured && { estimate: rate - (noise ?? 0), low, high }),
    sentence: answerChangeSentenceOf(change, tolerance),
  };
}

export function judgeVerdictOf(judge: JudgeStatus, tolerance: number, quality: Quality): Verdict {
  const { status, pairs, wins, losses, low, high } = judge;
  const isMeasured = pairs > 0 && ["unknown", "worse", "no_worse"].includes(status);
  const verdict = status === "worse" ? "harm" : status === "no_worse" ? "within" : "unknown";
  return {
    ...rowOf(JUDGE_LOSS, tolerance, verdict, isMeasured, quality),
    stable: { count: pairs, value: isMeasured ? wins : undefined },
    candidate: { count: pairs, value: isMeasured ? losses : undefined },
    ...(isMeasured && { estimate: losses - wins, low, high }),
    sentence: judgeSentenceOf(judge, tolerance),
  };
}

function rowOf(
  metric: string,
  tolerance: number,
  verdict: Verdict["verdict"],
  isMeasured: boolean,
  quality: Quality,
): Omit<Verdict, Arm | "sentence"> {
  // Once another source has settled the matter, or nothing can, no more data is waited for.
  const waived =
    (verdict === "unknown" && (quality.verdict === "no_worse" || (!isMeasured && !!quality.cause))) ||
    undefined;
  const watched = (waived && isMeasured) || undefined;
  return {
    id: `${metric}:higher`,
    metric,
    kind: "relative",
    worse: "higher",
    tolerance,
    verdict,
    waived,
    watched,
  };
}
