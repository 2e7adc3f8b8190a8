import { ANSWER_CHANGE, JUDGE_LOSS } from "../analysis/metrics.ts";
import { isSettled, type Verdict } from "../analysis/verdict.ts";
import { type Assessment, waitForRequests } from "../decision/assessment.ts";
import { type Check, fail, needsPerson, pass, pending, skipped } from "../decision/check.ts";
import type { Reason } from "../decision/wording.ts";
import { fieldSentencesOf, labelsSentenceOf } from "../quality/wording.ts";
import { isJudgeAtWork } from "../release/answer-quality.ts";

/** Changed answers reach no caller until the judge, a person or an intended shift lets them through. */
export const answerQuality: Check<Assessment> = {
  name: "answer_quality",
  appliesTo: ({ stage }) => stage.phase === "shadow",
  run(given) {
    const { release, answers, endsShadow } = given;
    const { quality, verdicts } = answers;
    if (!quality || verdicts.length === 0) return skipped({ code: "not_compared" });
    const { answerChange, judge, review } = quality;
    const changes = (answerChange ? fieldSentencesOf(answerChange) : []).map(
      (sentence): Reason => ({ code: "changed_field", sentence }),
    );
    const labels: Reason[] =
      release.labels && review?.labels
        ? [{ code: "labels", sentence: labelsSentenceOf(release.labels, review) }]
        : [];
    const each = (code: "guardrail_harm" | "guardrail_open", chosen: Verdict[]): Reason[] =>
      chosen.map((verdict) => ({ code, ...verdict }));

    const harms = [
      ...each(
        "guardrail_harm",
        verdicts.filter(({ verdict }) => verdict === "harm"),
      ),
      ...(review?.status === "worse" && !release.changesAccepted ? labels : []),
    ];
    if (harms.length > 0) return fail(...harms, ...changes);
    if (!endsShadow) return skipped({ code: "compared_later" });

    if (quality.needsReview) {
      const hasChanged = answerChange?.status === "changed";
      const isOwnModel = release.judge?.source === "default" && judge?.status === "worse";
      const reasons: Reason[] = [
        { code: "needs_review", hasChanged },
        ...changes,
        ...each(
          "guardrail_open",
          verdicts.filter(({ metric }) => hasChanged || metric === JUDGE_LOSS),
        ),
        ...(isOwnModel ? [{ code: "judge_is_stable" } as const] : []),
        ...labels,
        review ? { code: "how_to_label", ...review } : { code: "no_pairs_kept" },
        { code: "how_to_accept", metric: hasChanged ? ANSWER_CHANGE : JUDGE_LOSS },
      ];
      return isJudgeAtWork(quality)
        ? pending({ waitingFor: "proof" }, ...reasons)
        : needsPerson({ waitingFor: "review" }, ...reasons);
    }
    const open = verdicts.filter((verdict) => !isSettled(verdict));
    if (open.length > 0) {
      const isStuck = release.policy.requireJudge && judge?.status !== "unknown";
      const lead = { code: isStuck ? "judge_required" : "answers_unchecked" } as const;
      return waitForRequests(given, { waitingFor: "proof" }, lead, ...each("guardrail_open", open));
    }
    const isShown = verdicts.some(({ verdict, watched }) => verdict === "within" || watched);
    return isShown || review?.status === "no_worse" ? pass() : skipped({ code: "not_compared" });
  },
};
