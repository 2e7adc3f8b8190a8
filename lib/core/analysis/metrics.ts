import type { Unit } from "../text/format.ts";
import { suggest } from "../util/suggest.ts";
import type { Cells } from "./cell.ts";
import type { Measures } from "./evidence.ts";
import type { Margin } from "./tolerance.ts";

export type Direction = "higher" | "lower";

export const PARTS = ["outputShape", "toolCalls", "refusals", "latencyAndCost"] as const;

export type Part = (typeof PARTS)[number];

/** A rate, mean or quantile of one measure. Its margin is the smallest change worth a caller's notice. */
export interface Metric extends Margin {
  name: string;
  measure: string;
  /** The metric in a sentence. */
  label: string;
  unit: Unit;
  quantile?: number;
  /** The rate at which the measure is 0. */
  complement?: boolean;
  /** Absent where neither direction is better. */
  worse?: Direction;
  /** Where the changelog lists it. Absent for a signal. */
  part?: Part;
  /** Only a policy or a contract that names it brings it into a report. */
  onRequest?: boolean;
  /** Some bundles never yield it: they have no schema, no known price or no streaming callers. */
  optional?: boolean;
  /** It says how two answers compare, and is no measure of either. `core/quality` analyses it. */
  ofPairs?: boolean;
}

type Entry = Omit<Metric, "name" | "part">;

const rate = (measure: string, label: string, tolerance: number): Entry => ({
  measure,
  label,
  unit: "rate",
  tolerance,
});
const fault = (measure: string, label: string, tolerance = 0.01): Entry => ({
  ...rate(measure, label, tolerance),
  worse: "higher",
});
const size = (measure: string, label: string, unit: Unit): Entry => ({
  measure,
  label,
  unit,
  tolerance: "30%",
  floor: 10,
  optional: unit === "tokens",
});
const delay = (measure: string, label: string, quantile?: number): Entry => ({
  measure,
  label,
  unit: "ms",
  quantile,
  worse: "higher",
  optional: measure === "firstTokenMs",
  ...(quantile && quantile > 0.5 ? { tolerance: "30%", floor: 250 } : { tolerance: "20%", floor: 100 }),
});

const inPart = (part: Part, entries: Record<string, Entry>): Metric[] =>
  Object.entries(entries).map(([name, entry]) => ({ name, part, ...entry }));

const onRequest = (part: Part, entries: Record<string, Entry>): Metric[] =>
  inPart(part, entries).map((metric) => ({ ...metric, onRequest: true }));

export const METRICS: readonly Metric[] = [
  ...inPart("outputShape", {
    outputChars: size("outputChars", "mean length", "characters"),
    codeFenceRate: rate("codeFence", "answers with a code fence", 0.1),
    jsonRate: rate("json", "answers that are JSON", 0.1),
    schemaFailureRate: { ...fault("schemaFailure", "schema failures"), optional: true },
    preambleRate: rate("preamble", "answers with a preamble", 0.2),
    headingRate: rate("heading", "answers with a heading", 0.2),
    listRate: rate("list", "answers with a list", 0.2),
    tableRate: rate("table", "answers with a table", 0.2),
    boldRate: rate("bold", "answers with bold text", 0.2),
    emptyRate: fault("empty", "empty answers"),
    cutOffRate: fault("cutOff", "cut-off answers", 0.02),
  }),
  ...inPart("toolCalls", {
    toolCallRate: rate("toolCall", "answers that call a tool", 0.1),
    toolCallsPerResponse: {
      measure: "toolCalls",
      label: "tool calls per answer",
      unit: "number",
      tolerance: "20%",
      floor: 0.1,
    },
    invalidToolCallRate: { ...fault("invalidToolCall", "invalid tool calls", 0.02), optional: true },
  }),
  ...inPart("refusals", {
    refusalRate: fault("refusal", "refusals", 0.1),
    abstentionRate: { ...fault("abstention", "non-answers", 0.1), optional: true },
    guardHitRate: fault("guardHit", "guard hits", 0.02),
  }),
  ...inPart("latencyAndCost", {
    errorRate: fault("error", "errors"),
    fallbackRate: fault("fallback", "answers by a fallback model", 0.02),
    latencyP50Ms: delay("latencyMs", "median latency", 0.5),
    latencyP95Ms: delay("latencyMs", "p95 latency", 0.95),
    firstTokenP50Ms: delay("firstTokenMs", "median time to first token", 0.5),
    inputTokens: size("inputTokens", "mean input tokens", "tokens"),
    outputTokens: size("outputTokens", "mean output tokens", "tokens"),
    costUsd: {
      measure: "costUsd",
      label: "cost per answer",
      unit: "usd",
      tolerance: "25%",
      worse: "higher",
      optional: true,
    },
  }),
  ...onRequest("outputShape", {
    schemaConformanceRate: {
      ...rate("schemaFailure", "schema conformance", 0.01),
      complement: true,
      worse: "lower",
      optional: true,
    },
    outputCharsP50: { ...size("outputChars", "median length", "characters"), quantile: 0.5 },
    outputCharsP95: { ...size("outputChars", "p95 length", "characters"), quantile: 0.95 },
  }),
  ...onRequest("latencyAndCost", {
    timeoutRate: fault("error.timeout", "timeouts"),
    latencyMs: delay("latencyMs", "mean latency"),
    latencyP90Ms: delay("latencyMs", "p90 latency", 0.9),
    latencyP99Ms: delay("latencyMs", "p99 latency", 0.99),
    firstTokenP95Ms: delay("firstTokenMs", "p95 time to first token", 0.95),
  }),
];

/** Measures that are broken down by kind, language, tool or guard: `toolCall.search` gives `toolCallRate.search`. */
const MEMBER_LABELS: Record<string, (member: string) => string> = {
  error: (kind) => `errors of kind ${kind}`,
  codeFence: (tag) =>
    tag === "untagged" ? "answers with an untagged code fence" : `answers with a code fence tagged ${tag}`,
  toolCall: (tool) => `answers that call ${tool}`,
  guardHit: (check) => `hits of the guard ${check}`,
};

const MEMBER = /^(error|codeFence|toolCall|guardHit)(Rate)?\.([\w.+#-]{1,64})$/;
const SIGNAL = /^(feedback|client|grade)\.[\w.-]{1,64}$/;

export const ANSWER_CHANGE = "answerChangeRate";
export const JUDGE_LOSS = "judgeLossRate";

/** In a policy, it stands for every postcondition that has no guardrail of its own. */
export const EVERY_GRADE = "grade.*";

const PAIR_METRICS: Metric[] = [
  { name: ANSWER_CHANGE, ...fault("answerChange", "changed answers", 0.05), ofPairs: true },
  { name: JUDGE_LOSS, ...fault("judgeLoss", "the judge's net preference for stable", 0.1), ofPairs: true },
];

const BY_NAME = new Map([...METRICS, ...PAIR_METRICS].map((metric) => [metric.name, metric]));

export function findMetric(name: string): Metric | undefined {
  const known = BY_NAME.get(name);
  if (known) return known;
  if (isSignal(name) || name === EVERY_GRADE) {
    const worse = name.startsWith("client.") ? undefined : "lower";
    return { name, measure: name, label: name, unit: "number", tolerance: "10%", worse };
  }
  const [, family = "", suffix, member = ""] = MEMBER.exec(name) ?? [];
  const parent = BY_NAME.get(`${family}${suffix}`);
  const label = MEMBER_LABELS[family]?.(member);
  return parent && label ? { ...parent, name, measure: `${family}.${member}`, label } : undefined;
}

/** For a name that a schema has already checked. */
export function metricNamed(name: string): Metric {
  const metric = findMetric(name);
  if (!metric) throw new Error(unknownMetric(name));
  return metric;
}

export function unknownMetric(name: string): string {
  return `"${name}" is not a metric.${suggest(name, [...BY_NAME.keys()])} Your own begin with feedback., client. or grade.`;
}

/** A score from outside the response itself: feedback, a client's own metric or a grader's. */
function isSignal(measure: string): boolean {
  return SIGNAL.test(measure);
}

/** The measure that `measure` breaks down, if it is one such as `error.timeout`. */
export function parentOf(measure: string): string | undefined {
  if (!measure.includes(".")) return undefined;
  const [, family, suffix] = MEMBER.exec(measure) ?? [];
  return suffix ? undefined : family;
}

/** Reads one measure of a response. A breakdown that is absent beside its parent is 0. */
export function measureIn(measure: string): (measures: Measures) => number | undefined {
  const parent = parentOf(measure);
  if (parent === undefined) return (measures) => measures[measure];
  return (measures) => (measures[parent] === undefined ? undefined : (measures[measure] ?? 0));
}

/** The metrics to report on: the usual ones, each followed by those of its breakdowns that ever occurred. */
export function reportedMetrics(cells: Cells): Metric[] {
  const members = Object.keys(cells)
    .filter((measure) => parentOf(measure) && cells[measure]?.max === 1)
    .sort();
  return METRICS.filter(({ onRequest }) => !onRequest).flatMap((metric) => [
    metric,
    ...members
      .filter((member) => parentOf(member) === metric.measure)
      .map((member) => metricNamed(member.replace(".", "Rate."))),
  ]);
}

/** A score that a caller sends, and that can therefore be any number. */
export function isCallersScore(measure: string): boolean {
  return measure.startsWith("feedback.") || measure.startsWith("client.");
}

/** On little data an interval can reach past what a rate, or a change of one, can be. */
export function clampedTo(unit: Metric["unit"], bound: number): number {
  return unit === "rate" ? Math.max(-1, Math.min(1, bound)) : bound;
}
