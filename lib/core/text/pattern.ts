import { RE2JS } from "re2js";
import { HaldaneError, messageOf } from "../util/errors.ts";

/** A user's regular expression. RE2 runs it in time linear in the text, so no pattern can hang a request. */
export interface Pattern {
  /** Whether it matches anywhere in the text. */
  test(text: string): boolean;
  /** The text with each match replaced. The replacement is taken literally. */
  replaceAll(text: string, replacement: string): string;
}

export function compilePattern(source: string, { ignoreCase = false } = {}): Pattern {
  const compiled = compile(source, ignoreCase);
  return {
    test: (text) => compiled.test(text),
    replaceAll: (text, replacement) => compiled.matcher(text).replaceAll(() => replacement),
  };
}

/** Finds the first group of a text's last match, or all of that match. A model that reasons first gives its result last. */
export function compileLastMatch(source: string): (text: string) => string | undefined {
  const compiled = compile(source, true);
  return (text) => {
    let found: string | undefined;
    for (const matcher = compiled.matcher(text); matcher.find(); )
      found = matcher.group(Math.min(1, matcher.groupCount())) ?? undefined;
    return found;
  };
}

function compile(source: string, ignoreCase: boolean): RE2JS {
  try {
    return RE2JS.compile(RE2JS.translateRegExp(source), ignoreCase ? RE2JS.CASE_INSENSITIVE : 0);
  } catch (cause) {
    const message = `The pattern ${JSON.stringify(source)} is not valid: ${messageOf(cause)}. Patterns use RE2's syntax, which has no lookaround or backreferences.`;
    throw new HaldaneError("invalid", "invalid_pattern", message, { cause });
  }
}
