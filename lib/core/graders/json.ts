// JSON that stands among other text, and the fields of JSON.
import { parseExactJson } from "../text/exact-json.ts";
import { parseJson } from "../util/values.ts";

/** Each bracket that opens no JSON costs a pass over the rest of the text. */
const MAX_FALSE_STARTS = 100;
const STRING_OR_BRACKET = /"[^"\\\n]*(?:\\.[^"\\\n]*)*"|[[\]{}]/g;

/** The objects and lists in a text, as they are written, without those inside another. */
export function jsonTextsIn(text: string): string[] {
  const found: string[] = [];
  const opening = /\{\s*["}]|\[\s*[-\d"[\]{tfn]/g;
  let falseStarts = 0;
  for (let match = opening.exec(text); match && falseStarts < MAX_FALSE_STARTS; match = opening.exec(text)) {
    const candidate = balancedStartOf(text.slice(match.index));
    const isJson = parseJson(candidate) !== undefined;
    if (isJson) found.push(candidate);
    else falseStarts++;
    opening.lastIndex = match.index + (isJson ? candidate.length : 1);
  }
  return found;
}

function balancedStartOf(text: string): string {
  let depth = 0;
  for (const { 0: token, index } of text.matchAll(STRING_OR_BRACKET)) {
    if (token === "{" || token === "[") depth++;
    else if (token.length === 1 && --depth === 0) return text.slice(0, index + 1);
  }
  return "";
}

export interface Field {
  /** Text as it is, a number as it was written, and anything else as JSON. */
  text: string;
  value: unknown;
}

/** The field at a path such as `items[0].id`, from the last JSON in the text that has it. */
export function fieldIn(text: string, path: string): Field | undefined {
  const steps = path.replace(/^\$(?=[.[])/, "").match(/[^.[\]]+/g) ?? [];
  const follow = (root: unknown): unknown =>
    steps.reduce(
      (at, step) => (at instanceof Object && Object.hasOwn(at, step) ? Reflect.get(at, step) : undefined),
      root,
    );
  const json = jsonTextsIn(text).findLast((each) => follow(JSON.parse(each)) !== undefined);
  if (json === undefined) return undefined;
  const value = follow(JSON.parse(json));
  const spelled = follow(parseExactJson(json, () => true));
  return {
    value,
    text: typeof spelled === "string" ? spelled : JSON.stringify(follow(parseExactJson(json))),
  };
}
