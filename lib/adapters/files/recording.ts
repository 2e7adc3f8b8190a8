import type { RecordingRow } from "../../core/behavior/recording.ts";
import { invalidRecording, parseRow } from "../../core/behavior/recording.ts";
import { readLines } from "./text.ts";

/** The rows of a JSON Lines recording of any size. It stops at the first bad line, and names it. */
export async function* readRecording(path: string): AsyncGenerator<RecordingRow> {
  let lineNumber = 0;
  let isEmpty = true;
  for await (const line of readLines(path)) {
    lineNumber++;
    if (line.trim() === "") continue;
    isEmpty = false;
    // Trimming also removes the byte-order mark that joining two files leaves in the middle.
    yield parseRow(line.trim(), `${path}:${lineNumber}`);
  }
  if (isEmpty) throw invalidRecording(path, "the recording has no rows.");
}
