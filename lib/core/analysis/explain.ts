import { capitalized, formatAmount, formatNumber, formatValue } from "../text/format.ts";
import type { Figures } from "./figures.ts";
import { clampedTo, type Metric } from "./metrics.ts";
import type { Verdict } from "./verdict.ts";

interface Circumstances {
  /** The figures are of the latest requests only. */
  isRecent?: boolean;
  /** Why promotion does not wait for the guardrail. */
  waiver?: string;
  /** It is not within its tolerance yet, and promotion does not need it to be. */
  isWatched?: boolean;
  /** The figures are of one subject, which has this hash. */
  subject?: string;
}

export function explained(figures: Figures, metric: Metric, circumstances: Circumstances = {}): Verdict {
  const { waiver, isWatched } = circumstances;
  const sentence =
    sentenceOf(figures, metric, circumstances) +
    (isWatched ? " It is watched for harm, and holds nothing up." : "");
  const watched = (isWatched && figures.estimate !== undefined) || undefined;
  return Object.assign({ sentence, waived: waiver || isWatched ? true : undefined, watched }, figures);
}

/** What each arm did, and what that shows. */
function sentenceOf(
  figures: Figures,
  metric: Metric,
  { isRecent, waiver, subject: hash }: Circumstances,
): string {
  const { category, kind, candidate, stable } = figures;
  const slice = hash ? ` for one subject (${hash})` : category ? ` in category ${category}` : "";
  const subject = `${capitalized(metric.label)}${slice}${isRecent ? ", in the latest requests" : ""}`;
  if (waiver) return `${subject}: not checked, because ${waiver}.`;

  const arm = (name: string, { count, value }: Verdict["stable"]): string =>
    value === undefined
      ? `no evidence on ${name}`
      : `${formatValue(value, metric.unit)} on ${name} (n=${formatNumber(count)})`;
  const arms =
    arm("the candidate", candidate) + (kind === "relative" ? ` against ${arm("stable", stable)}` : "");
  if (figures.estimate === undefined)
    return `${subject}: ${candidate.count + stable.count ? arms : "no evidence yet"}.`;
  return `${subject}: ${arms}, ${kind === "relative" ? againstStable(figures, metric) : againstLimit(figures, metric)}.`;
}

function againstStable({ verdict, worse, low, high, tolerance }: Figures, { unit }: Metric): string {
  const [best, worst] = worse === "higher" ? [low, high] : [high && -high, low && -low];
  const allowed = formatAmount(tolerance, unit);
  if (verdict === "harm")
    return `${worse} by at least ${formatAmount(best ?? 0, unit)} where ${allowed} is allowed`;
  if (worst === undefined) return `not enough data, where ${allowed} is allowed`;
  if (worst <= 0) return `which is no ${worse}`;
  const bound = `${formatAmount(clampedTo(unit, worst), unit)} ${worse}`;
  return verdict === "within"
    ? `at most ${bound} where ${allowed} is allowed`
    : `not enough data to rule out ${bound}, where ${allowed} is allowed`;
}

function againstLimit({ verdict, worse, low, high, tolerance }: Figures, { unit }: Metric): string {
  const limit = `the ${worse === "higher" ? "maximum" : "minimum"} of ${formatValue(tolerance, unit)}`;
  if (verdict === "harm") return `significantly ${worse === "higher" ? "above" : "below"} ${limit}`;
  if (verdict === "within") return `within ${limit}`;
  const worst = worse === "higher" ? high : low;
  return worst === undefined
    ? `not enough data to compare with ${limit}`
    : `not enough data to rule out ${formatValue(clampedTo(unit, worst), unit)}, against ${limit}`;
}
