// The variables and options of one of promptfoo's tests.
import { variablesOf } from "../../core/bundle/variables.ts";
import { namesUsedBy } from "../../core/graders/suite.ts";
import { isRecord } from "../../core/util/values.ts";
import { type Document, documentAt, itemsOf, membersOf } from "../files/document.ts";
import type { Parts } from "./record.ts";
import { dereferenced, resolved, type Source } from "./source.ts";

/** These choose what a test runs on, which for Haldane is always the bundle. */
const HARMLESS_OPTIONS = ["threshold", "rubricPrompt", "runSerially", "repeat", "disableConversationVar"];

export async function varsOf(
  source: Source,
  { vars: written }: Parts,
  root: Document,
): Promise<[string, Document][]> {
  if (!written) return [];
  const vars = await resolved(source, dereferenced(written, root), { isBareName: true });
  if (!isRecord(vars.value ?? {}))
    source.findings.refuse(vars, "vars has to be a map of names and values, or a file://.");
  const entries: [string, Document][] = [];
  for (const [name, value] of membersOf(vars)) {
    const items =
      Array.isArray(value.value) && value.value.some((item) => /^file:\/\//.test(item))
        ? itemsOf(value)
        : undefined;
    const contents = [];
    for (const item of items ?? []) contents.push((await resolved(source, item)).value);
    entries.push([name, items ? documentAt(value, contents) : await resolved(source, value)]);
  }
  return entries;
}

export function checkOptions({ findings }: Source, { options }: Parts): void {
  for (const [key, option] of options) {
    if (key === "provider")
      findings.note(option, "The grading provider is not carried over. Set eval.judge.");
    else if (HARMLESS_OPTIONS.includes(key)) findings.note(option, `The option ${key} is not carried over.`);
    else if (key !== "disableVarExpansion")
      findings.refuse(option, `The option ${key} cannot be carried over.`);
  }
}

/** promptfoo's tests also have variables for other prompts, and for assertions that are written out by now. */
export function usedOf(
  source: Source,
  values: Record<string, unknown>,
  expect: unknown[],
  place: Document,
): Record<string, unknown> {
  const { bundle, graders, findings } = source;
  if (!bundle) return values;
  const graded = new Set([
    ...expect.map(Object).flatMap(namesUsedBy),
    ...(source.isPromptfoo ? [] : (graders?.names ?? [])),
  ]);
  return Object.fromEntries(
    Object.entries(values).filter(([name]) => {
      const isUsed = variablesOf(bundle).has(name) || graded.has(name);
      if (!isUsed)
        findings.note(
          place,
          `The variable ${name} is not carried over, as no template is left that uses it.`,
        );
      return isUsed;
    }),
  );
}
