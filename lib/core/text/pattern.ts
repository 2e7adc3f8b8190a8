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
  try {
    const compiled = RE2JS.compile(RE2JS.translateRegExp(source), ignoreCase ? RE2JS.CASE_INSENSITIVE : 0);
    return {
      test: (text) => compiled.test(text),
      replaceAll: (text, replacement) => compiled.matcher(text).replaceAll(() => replacement),
    };
  } catch (cause) {
    const message = `The pattern ${JSON.stringify(source)} is not valid: ${messageOf(cause)}. Patterns use RE2's syntax, which has no lookaround or backreferences.`;
    throw new HaldaneError("invalid", "invalid_pattern", message, { cause });
  }
}
