import { createHash } from "node:crypto";
import type { Arm, Measures } from "../analysis/evidence.ts";
import type { Measurer } from "../behavior/measure.ts";
import { outcomeOf, type RecordingRow } from "../behavior/recording.ts";
import type { Answers } from "../comparison/sample.ts";
import type { AnswerContent } from "../quality/decisions.ts";
import { groupBy } from "../util/values.ts";

/** The answers of about this many rows at most are kept, to compare what they say. */
const MAX_ANSWERS_KEPT = 10_000;

/** All that is kept of a row. Only a sample keeps its answer, so that memory does not grow with the length of answers. */
export interface MeasuredRow {
  inputHash: string;
  category?: string;
  measures: Measures;
  tools: string[];
  outcome?: AnswerContent;
}

export interface Pairing {
  pairs: number;
  /** Rows whose input the other recording lacks. */
  unpaired: { baseline: number; candidate: number };
  /** `pairs` leaves the unpaired rows out. `rows` takes the recordings for two samples of the same traffic. */
  compared: "pairs" | "rows";
  sample: Answers[];
  /** `repeat` is the baseline's next answer to the same input, if it has several. */
  rows: (Record<Arm, MeasuredRow> & { repeat?: MeasuredRow })[];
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
    each.outcome = { text: outcome.text, toolCalls: outcome.toolCalls };
    if (kept.push(each) < MAX_ANSWERS_KEPT) continue;
    kept.sort((a, b) => (a.inputHash < b.inputHash ? -1 : Number(a.inputHash > b.inputHash)));
    highestKept = kept[MAX_ANSWERS_KEPT / 2]?.inputHash ?? "";
    for (const dropped of kept.splice(MAX_ANSWERS_KEPT / 2)) dropped.outcome = undefined;
  }
  return measured;
}

/** Rows pair up by input, and several rows with one input in their order. */
export function pairUp(baseline: MeasuredRow[], candidate: MeasuredRow[]): Pairing {
  const before = groupBy(baseline, ({ inputHash }) => inputHash);
  const after = groupBy(candidate, ({ inputHash }) => inputHash);
  const rows: Pairing["rows"] = [];
  const single: Answers[] = [];
  for (const inputHash of new Set([...before.keys(), ...after.keys()])) {
    const [stables = [], candidates = []] = [before.get(inputHash), after.get(inputHash)];
    for (let index = 0; index < Math.max(stables.length, candidates.length); index++) {
      const [stable, other] = [stables[index], candidates[index]];
      const repeat = stables.length > 1 ? stables[(index + 1) % stables.length] : undefined;
      if (stable && other) rows.push({ stable, candidate: other, repeat });
      else single.push(answersOf(stable, other));
    }
  }

  const paired = rows.map(({ stable, candidate }) => answersOf(stable, candidate));
  const pairs = paired.length;
  // Where both ran the same inputs, the inputs that only one ran would pass for a change in behaviour.
  const isSameSuite = pairs > Math.min(baseline.length, candidate.length) / 2;
  return {
    pairs,
    unpaired: { baseline: baseline.length - pairs, candidate: candidate.length - pairs },
    compared: isSameSuite ? "pairs" : "rows",
    sample: isSameSuite ? paired : paired.concat(single),
    rows,
  };
}

function answersOf(stable?: MeasuredRow, candidate?: MeasuredRow): Answers {
  return {
    category: stable?.category ?? candidate?.category,
    stable: stable?.measures,
    candidate: candidate?.measures,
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
