import { formatAmount, formatCount, formatNumber, formatValue, listed } from "../text/format.ts";
import type { AnswerChange, FieldChange, JudgeStatus, Labels, ReviewStatus } from "./status.ts";

const FIELDS_NAMED = 5;

const LABEL_OF_FIELD = new Map([
  ["$text", "the short answer"],
  ["$tools", "the tools called"],
  ["$language", "the language"],
  ["$pattern", "the decision pattern"],
  ["$others", "further fields"],
]);

const percent = (rate: number): string => formatValue(rate, "rate");

export function fieldLabelOf({ field }: FieldChange): string {
  if (field === undefined) return "an unnamed field";
  return LABEL_OF_FIELD.get(field) ?? field.replace(/^\$tools\.([^.]+)\.(.*)/, "$1($2)");
}

/** Such as `queue differs in 67% of pairs (queue = billing: 33% → 100%)`. */
function fieldChangeText(change: FieldChange): string {
  const label = fieldLabelOf(change);
  const moves = (change.values ?? [])
    .filter(({ stable, candidate }) => Math.abs(candidate - stable) >= 0.02)
    .map(({ value, stable, candidate }) => `${label} = ${value}: ${percent(stable)} → ${percent(candidate)}`);
  return `${label} differs in ${percent(change.rate)} of pairs${moves.length > 0 ? ` (${moves.join("; ")})` : ""}`;
}

/** What changed, a sentence for each field that did, and which fields could not be checked. */
export function fieldSentencesOf({ status, fields }: AnswerChange): string[] {
  const significant = fields.filter((field) => field.status === "changed");
  // Many small changes can add up to a significant one.
  const changed =
    significant.length > 0 || status !== "changed"
      ? significant
      : fields.filter(({ field, rate, noise = 0 }, index) => rate > noise && (field || index === 0));
  const unstable = fields.filter((field) => field.status === "not_checked").map(fieldLabelOf);
  return [
    ...changed.slice(0, FIELDS_NAMED).map((field) => `Changed: ${fieldChangeText(field)}.`),
    ...(unstable.length > 0
      ? [`Not checked, because stable mostly differs from itself there: ${listed(unstable)}.`]
      : []),
  ];
}

export function answerChangeSentenceOf(
  { status, pairs, repeats, rate, noise, low = 0, high = 1, fields }: AnswerChange,
  tolerance: number,
): string {
  if (status === "not_checked") {
    const why =
      fields.length > 0 && fields.every((field) => field.status === "not_checked")
        ? "stable mostly differs from itself"
        : pairs > 0 && fields.length === 0
          ? "the answers hold no decisions"
          : "too few pairs held two answers to compare";
    return `Changed answers: not checked, because ${why}.`;
  }
  if (pairs === 0 || fields.length === 0) return "Changed answers: not enough data.";
  const own =
    noise === undefined
      ? ""
      : `, and stable differs from itself in ${percent(noise)} (n=${formatNumber(repeats)})`;
  const bound =
    status === "changed"
      ? `at least ${formatAmount(low, "rate")}`
      : `${status === "unchanged" ? "at most" : "up to"} ${formatAmount(Math.max(0, high), "rate")}`;
  return `Changed answers: the decisions differ in ${percent(rate)} of pairs (n=${formatNumber(pairs)})${own}. That is ${bound} of change, where ${formatAmount(tolerance, "rate")} is allowed.`;
}

export function judgeSentenceOf(
  { status, pairs, losses, wins, low, high, tests }: JudgeStatus,
  tolerance: number,
): string {
  if (status === "failing") return `The judge is failing, and proves nothing: ${tests}.`;
  if (status === "unreliable") return `The judge is unreliable, and proves nothing: ${tests}.`;
  if (status === "not_needed")
    return "The judge was not needed: too few answers differ for the candidate to be worse by its tolerance.";
  if (status === "not_asked")
    return "The judge was not asked: too few pairs held two answers and came through the gateway.";
  if (pairs === 0) return "The judge: not enough data.";
  const bound =
    status === "worse"
      ? `at least ${formatAmount(low, "rate")}`
      : `${status === "no_worse" ? "at most" : "up to"} ${formatAmount(Math.max(0, high), "rate")}`;
  return `The judge prefers stable in ${percent(losses)} of pairs and the candidate in ${percent(wins)} (n=${formatNumber(pairs)}): a net loss of ${bound}, where ${formatAmount(tolerance, "rate")} is allowed. In its tests, ${tests}.`;
}

export function labelsSentenceOf(labels: Labels, { pool, labels: count, status }: ReviewStatus): string {
  const { stable, candidate, tie } = labels[pool];
  const finding = {
    worse: ", so the candidate is worse",
    no_worse: ", so the candidate is no worse",
    unknown: "",
  }[status];
  const agreement =
    labels.judged > 0
      ? ` The judge agrees with ${labels.agreed} of the ${labels.judged} that it saw too.`
      : "";
  return `Review: of ${formatCount(count, "label")} on pairs that differ, ${stable} prefer stable, ${candidate} the candidate and ${tie} neither${finding}.${agreement}`;
}
