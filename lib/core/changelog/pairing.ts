import { createHash } from "node:crypto";
import type { Measures } from "../analysis/evidence.ts";
import type { Measurer } from "../behavior/measure.ts";
import { outcomeOf, type RecordingRow } from "../behavior/recording.ts";
import type { AnswerContent } from "../quality/decisions.ts";
import type { Answers } from "./samples.ts";

/** The answers of about this many rows at most are kept, to compare what they say. */
const MAX_ANSWERS_KEPT = 10_000;

/** All that is kept of a row. Only a sample keeps its answer, so that memory does not grow with the length of answers. */
export interface MeasuredRow {
  inputHash: string;
  category?: string;
  measures: Measures;
  tools: string[];
  answer?: AnswerContent;
}

export interface Pairing {
  pairs: number;
  /** Rows whose input the other recording lacks. */
  unpaired: { baseline: number; candidate: number };
  /** `pairs` leaves the unpaired rows out. `rows` takes the recordings for two samples of the same traffic. */
  compared: "pairs" | "rows";
  sample: Answers[];
}

export async function measureRows(
  rows: AsyncIterable<RecordingRow> | RecordingRow[],
  measure: Measurer,
): Promise<MeasuredRow[]> {
  const measured: MeasuredRow[] = [];
  const kept: MeasuredRow[] = [];
  // The sample is of the lowest hashes, so two recordings keep the same inputs.
  let highestKept = "~";
  for await (const row of rows) {
    const outcome = outcomeOf(row);
    const each: MeasuredRow = {
      inputHash: hashOf(row.input),
      category: row.category ?? undefined,
      measures: measure(outcome),
      tools: (row.toolCalls ?? []).map(({ name }) => name),
    };
    measured.push(each);
    if (each.inputHash >= highestKept) continue;
    each.answer = { text: outcome.text, toolCalls: outcome.toolCalls };
    if (kept.push(each) < MAX_ANSWERS_KEPT) continue;
    kept.sort((a, b) => (a.inputHash < b.inputHash ? -1 : Number(a.inputHash > b.inputHash)));
    highestKept = kept[MAX_ANSWERS_KEPT / 2]?.inputHash ?? "";
    for (const dropped of kept.splice(MAX_ANSWERS_KEPT / 2)) dropped.answer = undefined;
  }
  return measured;
}

/** Rows pair up by input, and several rows with one input in their order. */
export function pairUp(baseline: MeasuredRow[], candidate: MeasuredRow[]): Pairing {
  const waiting = new Map<string, MeasuredRow[]>();
  for (const row of baseline.toReversed()) {
    if (!waiting.get(row.inputHash)?.push(row)) waiting.set(row.inputHash, [row]);
  }
  const paired: Answers[] = [];
  const single: Answers[] = [];
  for (const { inputHash, category, measures } of candidate) {
    const partner = waiting.get(inputHash)?.pop();
    const answers = {
      category: partner?.category ?? category,
      stable: partner?.measures,
      candidate: measures,
    };
    (partner ? paired : single).push(answers);
  }
  for (const { category, measures } of [...waiting.values()].flat())
    single.push({ category, stable: measures });

  const pairs = paired.length;
  // Where both ran the same inputs, the inputs that only one ran would pass for a change in behaviour.
  const isSameSuite = pairs > Math.min(baseline.length, candidate.length) / 2;
  return {
    pairs,
    unpaired: { baseline: baseline.length - pairs, candidate: candidate.length - pairs },
    compared: isSameSuite ? "pairs" : "rows",
    sample: isSameSuite ? paired : paired.concat(single),
  };
}

/** A text is the same input as one user message that holds it, whatever the order of keys or the Unicode form. */
function hashOf(input: RecordingRow["input"]): string {
  const messages = typeof input === "string" ? [{ role: "user", content: input }] : input;
  const sorted = (_key: string, value: unknown): unknown =>
    typeof value === "object" && value !== null && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value;
  return createHash("sha256").update(JSON.stringify(messages, sorted).normalize()).digest("base64");
}
