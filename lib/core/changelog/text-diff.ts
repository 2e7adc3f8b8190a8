import { structuredPatch } from "diff";

/** Finding the shortest diff takes time in proportion to its square. */
const MAX_EDITED_LINES = 500;
const MAX_CHARS = 4000;

/** A unified diff of two texts, or of two values as JSON, cut short where it is long. */
export function textDiff(before: unknown, after: unknown): string {
  const patch = structuredPatch("", "", linesOf(before), linesOf(after), "", "", {
    context: 1,
    maxEditLength: MAX_EDITED_LINES,
  });
  if (!patch) return `More than ${MAX_EDITED_LINES} lines differ.`;
  const text = patch.hunks.map(({ lines }) => lines.join("\n")).join("\n…\n");
  return text.length > MAX_CHARS ? `${text.slice(0, MAX_CHARS)}…` : text;
}

function linesOf(value: unknown): string {
  if (value === undefined) return "";
  return `${typeof value === "string" ? value : JSON.stringify(value, null, 2)}\n`;
}
