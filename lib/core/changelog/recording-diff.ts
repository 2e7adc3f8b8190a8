import { termsOf } from "../analysis/contract.ts";
import { metricNamed, parentOf } from "../analysis/metrics.ts";
import { FIXED_SAMPLE } from "../analysis/risk.ts";
import type { Bundle } from "../bundle/schema.ts";
import { slicesOf } from "../comparison/sample.ts";
import type { AnswerChange } from "../quality/status.ts";
import type { Bump } from "./change.ts";
import { type Finding, findingsOf } from "./finding.ts";
import { type MeasuredRow, type Pairing, pairUp } from "./pairing.ts";

/** A recording does not say why an answer ended, which model gave it, or what guards did. */
const NOT_RECORDED = /^(cutOff|fallback|guardHit|firstTokenMs)/;

/** Each tool is reported by itself that at least this part of the answers calls, up to a number. */
const LEAST_TOOL_SHARE = 0.02;
const MAX_TOOLS = 16;

export interface RecordingDiff extends Omit<Pairing, "sample" | "rows"> {
  bump: Bump | "undetermined";
  metrics: Finding[];
  answerChange?: AnswerChange;
}

/** How the candidate's behaviour differs from the baseline's. `bundle` is the baseline's, if it is at hand. */
export function diffRecordings(
  baseline: MeasuredRow[],
  candidate: MeasuredRow[],
  { contract, output }: Pick<Bundle, "contract" | "output"> = {},
): RecordingDiff {
  nameCommonTools([...baseline, ...candidate]);
  const { sample, rows, pairs, ...pairing } = pairUp(baseline, candidate);
  const metrics = findingsOf(slicesOf(sample), contract, FIXED_SAMPLE)
    .filter(({ name }) => {
      const { measure } = metricNamed(name);
      return !NOT_RECORDED.test(measure) && (measure !== "schemaFailure" || output);
    })
    .map((finding) =>
      isToolChange(finding) && finding.candidate === 0 ? { ...finding, breaking: true } : finding,
    );
  const terms = termsOf(contract).map(({ metric }) => metric.name);
  return { pairs, bump: bumpOf(metrics, terms), metrics, ...pairing };
}

function bumpOf(metrics: Finding[], terms: string[]): RecordingDiff["bump"] {
  if (metrics.some(({ breaking }) => breaking)) return "major";
  if (metrics.some(({ name, verdict }) => terms.includes(name) && verdict === "undetermined"))
    return "undetermined";
  return metrics.some((finding) => isToolChange(finding) && finding.baseline === 0) ? "minor" : "patch";
}

function isToolChange({ name, verdict }: Finding): boolean {
  return verdict === "changed" && name.startsWith("toolCallRate.");
}

/** Without this, a candidate that calls another tool just as often would look unchanged. */
function nameCommonTools(rows: MeasuredRow[]): void {
  const callers = new Map<string, MeasuredRow[]>();
  for (const row of rows) {
    for (const tool of new Set(row.tools)) if (!callers.get(tool)?.push(row)) callers.set(tool, [row]);
  }
  const common = [...callers]
    .filter(([tool, { length }]) => length >= LEAST_TOOL_SHARE * rows.length && parentOf(`toolCall.${tool}`))
    .sort(([, a], [, b]) => b.length - a.length)
    .slice(0, MAX_TOOLS);
  for (const [tool, calling] of common) for (const { measures } of calling) measures[`toolCall.${tool}`] = 1;
}
