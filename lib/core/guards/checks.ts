import type { Guard } from "../bundle/guard-schema.ts";
import type { Bundle } from "../bundle/schema.ts";
import { findPersonalData } from "../text/personal-data.ts";
import { redact, type Span, truncate } from "../text/spans.ts";
import { HaldaneError } from "../util/errors.ts";
import type { Rewrite } from "../util/values.ts";
import { findInjection } from "./injection.ts";
import { leakFinder } from "./prompt-leak.ts";

/** Starts on one request or response. The guard has fired if the rewrite changes any of its texts. */
export type Check = () => Rewrite;

const redacting =
  (find: (text: string) => Span[]): Check =>
  () =>
  (text) =>
    redact(text, find(text));

export async function checkOf(guard: Guard, bundle: Bundle): Promise<Check> {
  switch (guard.check) {
    case "length":
      return () => {
        let left = guard.maxChars;
        return (text) => {
          const kept = truncate(text, left);
          left -= kept.length;
          return kept;
        };
      };
    case "personalData":
      return redacting((text) => findPersonalData(text, guard.kinds));
    case "injection": {
      const finders = [findInjection, ...(await Promise.all((guard.patterns ?? []).map(finderOf)))];
      return redacting((text) => finders.flatMap((find) => find(text)));
    }
    case "promptLeak": {
      // The template, not what was filled in: an answer is often meant to quote its variables.
      const prompt = (bundle.prompt?.system ?? []).map(({ text }) => text).join("\n");
      return redacting(leakFinder(prompt, guard.minWords));
    }
    case "schema": {
      const conforms = await conformanceOf(bundle);
      return () => (text) => (conforms(text) ? text : `${text}[misfit]`);
    }
  }
}

async function finderOf(source: string): Promise<(text: string) => Span[]> {
  const [{ RE2JS }, { compilePattern }] = await Promise.all([import("re2js"), import("../text/pattern.ts")]);
  // Throws the error that every other pattern of a bundle would.
  compilePattern(source);
  const pattern = RE2JS.compile(RE2JS.translateRegExp(source), RE2JS.CASE_INSENSITIVE);
  return (text) => {
    const spans: Span[] = [];
    for (const matcher = pattern.matcher(text); matcher.find(); ) {
      if (matcher.end() > matcher.start())
        spans.push({ start: matcher.start(), end: matcher.end(), kind: "injection" });
    }
    return spans;
  };
}

async function conformanceOf({ output }: Bundle): Promise<(text: string) => boolean> {
  if (!output) throw new HaldaneError("broken", "invalid_guard", "The schema guard needs output.schema.");
  const faultOf = (await import("../text/schema-check.ts")).compileSchema(output.schema);
  return (text) => {
    try {
      return faultOf(JSON.parse(text)) === undefined;
    } catch {
      return false;
    }
  };
}
