import { closest, distance } from "fastest-levenshtein";

const LONGEST_NAME = 100;

/** A sentence to append to an error about `wrong`: the likely name, else the choices. Starts with a space. */
export function suggest(wrong: string, known: readonly string[]): string {
  if (known.length === 0) return "";
  const typed = wrong.slice(0, LONGEST_NAME);
  const nearest = known.find((name) => name.toLowerCase() === typed.toLowerCase()) ?? closest(typed, known);
  const isClose = distance(typed.toLowerCase(), nearest.toLowerCase()) <= Math.max(2, typed.length / 3);
  return isClose ? ` Did you mean "${nearest}"?` : ` Known: ${known.join(", ")}.`;
}
