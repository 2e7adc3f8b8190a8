import { formatAmount, formatCount, formatNumber, formatValue, listed } from "../text/format.ts";
import type { AnswerChange, FieldChange, JudgeStatus, Loss } from "./status.ts";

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
    return "The judge was not asked: the pairs come from direct clients, which send no text.";
  if (pairs === 0) return "The judge: not enough data.";
  const bound =
    status === "worse"
      ? `at least ${formatAmount(low, "rate")}`
      : `${status === "no_worse" ? "at most" : "up to"} ${formatAmount(Math.max(0, high), "rate")}`;
  return `The judge prefers stable in ${percent(losses)} of pairs and the candidate in ${percent(wins)} (n=${formatNumber(pairs)}): a net loss of ${bound}, where ${formatAmount(tolerance, "rate")} is allowed. In its tests, ${tests}.`;
}

const SUBJECT_OF_SOURCE = {
  expected: "The expected answers favour",
  people: "Reviewers prefer",
  judge: "The judge prefers",
};

export function lossSentenceOf({
  source,
  status,
  labels,
  unlabelled,
  losses,
  wins,
  high,
  estimate,
  tolerance,
}: Loss): string {
  const points = (amount: number): string => formatAmount(Math.max(0, amount), "rate");
  if (source === "identical")
    return `At most ${percent(high)} of the answers differ, where a loss of ${points(tolerance)} is allowed.`;
  const bound =
    status === "worse"
      ? `about ${points(estimate)}, which is significant`
      : `${status === "no_worse" ? "at most" : "up to"} ${points(high)}`;
  const allowing =
    unlabelled >= 0.005 && status !== "worse"
      ? `, counting as lost the ${percent(unlabelled)} that have no label`
      : "";
  return `${SUBJECT_OF_SOURCE[source]} stable in ${percent(losses)} of pairs and the candidate in ${percent(wins)} (${formatCount(labels, "label")}). That is a loss of ${bound}${allowing}. The tolerance is ${points(tolerance)}.`;
}
