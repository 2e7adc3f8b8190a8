import { type Assessment, waitForRequests } from "../decision/assessment.ts";
import {
  type Check,
  fail,
  needsAcceptance,
  needsPerson,
  pass,
  type Result,
  skipped,
} from "../decision/check.ts";
import type { Reason } from "../decision/wording.ts";
import { hasVerdict } from "../quality/judge-status.ts";
import type { Quality } from "../quality/status.ts";
import { fieldSentencesOf } from "../quality/wording.ts";
import { isChangeIntended } from "../release/answer-quality.ts";
import { acceptanceOf, NOT_COMPARED } from "../release/findings.ts";
import { limitsReached } from "../release/limits.ts";
import { limitReached } from "./budget.ts";

/** The figures of fewer labels would only mislead. */
const LABELS_TO_TELL = 5;

/** The loss decides. What is worse, or what nothing can tell, reaches no caller unless a person accepts it. */
export const answerQuality: Check<Assessment> = {
  name: "answer_quality",
  appliesTo: ({ stage }) => stage.phase === "shadow",
  run(given) {
    const { release, answers, endsShadow } = given;
    const { quality } = answers;
    if (!quality) return skipped({ code: "comparison_off" });
    const accepted = acceptanceOf(release, "loss");
    if (quality.isRejected && !accepted) return fail(...findingsIn(quality), ...worstSliceIn(quality));
    if (!endsShadow) return skipped({ code: "compared_later" });
    if (quality.verdict === "worse") return worse(given, quality);

    const isJudged = hasVerdict(quality.judge) || (given.tally.requests > 0 && !quality.differing);
    const lacksJudge = release.policy.requireJudge && !isJudged;
    if (lacksJudge && quality.cause)
      return needsPerson({ waitingFor: "review" }, { code: "judge_required" }, ...waysOut(given, quality));
    if (accepted && !lacksJudge) return skipped({ code: "worse_accepted", ...accepted });
    if (quality.verdict === "no_worse" && !lacksJudge)
      return pass(
        quality.loss?.status === "no_worse" ? { code: "loss", ...quality.loss } : { code: "decisions_alike" },
      );
    return unknown(given, quality);
  },
};

function worse(given: Assessment, quality: Quality): Result {
  const { judge } = given.release;
  const isByJudge = quality.loss?.source === "judge" && quality.loss.isBeyondTolerance;
  const doubt = judge?.source === "default" ? "judge_is_stable" : judge?.readsBoth && "instructions_changed";
  return needsAcceptance(
    { waitingFor: "review" },
    [{ id: "loss", amount: quality.loss?.estimate }],
    { code: "worse" },
    ...findingsIn(quality),
    ...(isByJudge && doubt ? [{ code: doubt } as const] : []),
    ...howToLook(quality),
  );
}

function unknown(given: Assessment, quality: Quality): Result {
  const { release } = given;
  const accepted = acceptanceOf(release, NOT_COMPARED);
  if (accepted) return skipped({ code: "not_compared_accepted", ...accepted });
  if (!quality.cause)
    return waitForRequests(given, { waitingFor: "proof" }, { code: "comparing" }, ...findingsIn(quality));
  if (isChangeIntended(release.policy, quality)) return skipped({ code: "change_intended" });
  return needsAcceptance({ waitingFor: "review" }, [{ id: NOT_COMPARED }], ...waysOut(given, quality));
}

/** Why nothing can tell, and what would change that. */
function waysOut({ release: { policy }, spend }: Assessment, quality: Quality): Reason[] {
  const { cause = "no_judge", judge } = quality;
  const kind = limitsReached(policy, spend).find((each) => each !== "repeats");
  const ways: Reason[] =
    cause === "limit"
      ? [limitReached(policy, kind ?? "calls")]
      : cause.includes("judge") && cause !== "judge_not_asked"
        ? [{ code: "how_to_name_judge" }]
        : [];
  return [
    { code: "cannot_tell", cause, tests: judge?.tests },
    ...findingsIn(quality),
    ...ways,
    ...howToLook(quality),
  ];
}

function findingsIn({ loss, byNew, answerChange }: Quality): Reason[] {
  const changes = answerChange ? fieldSentencesOf(answerChange) : [];
  return [
    ...(loss && loss.labels >= LABELS_TO_TELL ? [{ code: "loss", ...loss } as const] : []),
    ...(byNew ? [{ code: "loss_by_new", ...byNew } as const] : []),
    ...changes.map((sentence) => ({ code: "changed_field", sentence }) as const),
  ];
}

function worstSliceIn({ slices = [] }: Quality): Reason[] {
  return slices.slice(0, 1).map((slice) => ({ code: "worst_slice", ...slice }));
}

function howToLook({ review }: Quality): Reason[] {
  return [review ? { code: "how_to_label", ...review } : { code: "no_pairs_kept" }];
}
