// The part of the wording that is about what the answers say.
import { metricNamed } from "../analysis/metrics.ts";
import type { AnchorStatus, Loss, ReviewStatus, SliceFinding, UnknownCause } from "../quality/status.ts";
import { lossSentenceOf } from "../quality/wording.ts";
import type { Acceptance, Release } from "../release/release.ts";
import type { TradeOff } from "../release/trade-offs.ts";
import { formatAmount, formatCount, formatValue } from "../text/format.ts";

const CAUSES: Record<UnknownCause, string> = {
  no_judge: "there is no judge",
  judge_failing: "the judge is failing",
  judge_unreliable: "the judge is unreliable",
  judge_not_asked: "direct clients send no text for a judge to read",
  judge_is_candidate: "the judge is the candidate's own model, which may favour its own answers",
  few_inputs: "the same few inputs keep coming, and each counts once",
  no_answers: "no input was answered by both versions",
  limit: "a limit on calls came before a verdict",
};

function describeSlice({ name, on, estimate, pairs }: SliceFinding): string {
  const finding = { error: "more errors", refusal: "more refusals", judge: "a loss", expected: "a loss" }[on];
  return `${name}, with ${finding} ${finding === "a loss" ? "of" : "by"} ${formatAmount(estimate, "rate")} on ${formatCount(pairs, "pair")}`;
}

function describeAnchor({ status, pairs, estimate = 0 }: AnchorStatus, { anchor }: Release): string {
  const [amount, sample] = [formatAmount(estimate, "rate"), formatCount(pairs, "pair")];
  const since = `${anchor?.version}, an earlier version of its line`;
  return {
    worse: `Small losses have added up: the candidate is ${amount} worse than ${since} (${sample}).`,
    changed: `Small changes have added up: its decisions differ by ${amount} from those of ${since} (${sample}).`,
    no_worse: `It is also no worse than ${since}.`,
    unknown: `It is also being compared with ${since}.`,
    undecided: `The comparison with ${since}, gave no verdict on ${sample}.`,
  }[status];
}

export const QUALITY_WORDING = {
  comparison_off: () => "What the answers say was not compared: the policy turns that off.",
  compared_later: () => "What the answers say is settled in the last shadow stage.",
  comparing: () => "Shadow goes on until it is known whether the answers are worse.",
  loss: (loss: Loss) => lossSentenceOf(loss),
  loss_by_new: (loss: Loss) => `By the candidate's own instructions: ${lossSentenceOf(loss)}`,
  decisions_alike: () => "The answers are only decisions, and differ no more than stable does from itself.",
  changed_field: ({ sentence }: { sentence: string }) => sentence,
  worse: () =>
    "The candidate's answers are worse than stable's, so no caller gets them unless a person accepts that.",
  judge_is_stable: () =>
    "That judge is stable's own model, which may favour its own answers, so a person decides.",
  instructions_changed: () =>
    "The judge read stable's instructions, and the candidate has others. It is rejected only if it is worse by those too.",
  cannot_tell: ({ cause, tests }: { cause: UnknownCause; tests?: string }) =>
    `Nothing can tell whether the candidate's answers are worse: ${CAUSES[cause]}${/failing|unreliable/.test(cause) ? ` (${tests})` : ""}. So no caller gets them yet.`,
  no_shadow: () =>
    "Its provider takes no shadow calls, so its answers cannot be compared with stable's before callers get them.",
  judge_required: () => "The policy requires a verdict of the judge, and it gives none.",
  change_intended: () =>
    "Nothing could tell whether the answers are worse. The policy intends the change, or has a goal that decides.",
  worse_accepted: ({ by, reason }: Acceptance) => `${by} accepted that the answers are worse: ${reason}`,
  not_compared_accepted: ({ by, reason }: Acceptance) =>
    `The answers were not compared. ${by} accepted that: ${reason}`,

  worst_slice: (slice: SliceFinding) =>
    `It ${slice.isSignificant ? "is" : "seems"} worst on ${describeSlice(slice)}.`,
  other_slice: (slice: SliceFinding) =>
    `It ${slice.isSignificant ? "is also" : "also seems"} worse on ${describeSlice(slice)}.`,
  slice_suspected: (slice: SliceFinding) =>
    `It seems worse on ${describeSlice(slice)}, though not significantly.`,
  slices_unlabelled: () => "No slice of the traffic was shown to be worse, or no worse.",
  earlier_version: describeAnchor,
  trade_off: ({ metric, category, stable, candidate }: TradeOff) => {
    const { label, unit } = metricNamed(metric);
    return `Trade-off: ${label}${category ? ` in ${category}` : ""} went from ${formatValue(stable, unit)} to ${formatValue(candidate, unit)}.`;
  },

  how_to_accept: (_: unknown, { id }: Release) =>
    `To accept that and go on: haldane approve ${id} --reason "…"`,
  how_to_name_judge: (_: unknown, { id }: Release) =>
    `To name a judge: haldane raise ${id} --judge provider/model`,
  no_pairs_kept: (_: unknown, { id }: Release) =>
    `No pairs are kept to look at. An admin can have them kept from now on: haldane raise ${id} --keep-text-days 7`,
  how_to_label: ({ labels, labelsNeeded }: ReviewStatus, { id }: Release) =>
    `To label pairs blind: haldane review ${id}. ${
      labelsNeeded === undefined
        ? "The labels so far do not tell how many more it takes"
        : `That takes about ${formatCount(labelsNeeded, "more label")}${labels < 8 ? ", and far fewer if one version is clearly better" : ""}`
    }.`,
};
