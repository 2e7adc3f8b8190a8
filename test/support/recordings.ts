import { readRecording } from "../../lib/adapters/files/recording.ts";
import { measurerFor } from "../../lib/core/behavior/measure.ts";
import { measureRows } from "../../lib/core/changelog/pairing.ts";
import { publicData } from "./public-data.ts";
import { seeded } from "./seeded.ts";

/** The baseline and the candidate of each pair of public recordings. */
export const PAIRS = {
  code: ["code.gpt-4-0314", "code.gpt-4-0613"],
  prime: ["prime.gpt-4-0314", "prime.gpt-4-0613"],
  refusals: ["refusals.llama2new", "refusals.llama2orig"],
  tools: ["tools.gpt-4-0613", "tools.gpt-4-1106-preview"],
};

export const recordingPath = (name) => publicData("recordings", `${name}.jsonl`);

export async function measuredRecording(name) {
  return measureRows(readRecording(recordingPath(name)), await measurerFor({}));
}

/** So many seeded random splits of the rows into two halves. */
export function halvings(rows, count) {
  return Array.from({ length: count }, (_, seed) => {
    const random = seeded(seed);
    const shuffled = rows
      .map((row) => ({ row, place: random() }))
      .sort((a, b) => a.place - b.place)
      .map(({ row }) => row);
    return [shuffled.slice(0, rows.length / 2), shuffled.slice(rows.length / 2)];
  });
}
