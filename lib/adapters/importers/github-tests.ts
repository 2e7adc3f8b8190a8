// The tests of GitHub Models' `.prompt.yml`: rows of `testData`, each graded by every one of the `evaluators`.
import type { Grader } from "../../core/bundle/suite-schema.ts";
import { SAME_MEANING } from "../../core/graders/reference.ts";
import { namesUsedBy } from "../../core/graders/suite.ts";
import { type Document, itemsOf, membersOf, partOf, textOf } from "../files/document.ts";
import { casesOf, writtenIn } from "./case.ts";
import type { Findings } from "./findings.ts";
import { asPattern } from "./promptfoo-assertions.ts";
import type { Source } from "./source.ts";

/** Of its string checks, only `equals` minds letter case. */
const STRING_CHECKS = new Map<string, (value: Document) => Grader>([
  ["equals", (value) => ({ equals: textOf(value) })],
  ["contains", (value) => ({ contains: textOf(value), ignoreCase: true })],
  ["startsWith", (value) => ({ pattern: `^${asPattern(value)}`, ignoreCase: true })],
  ["endsWith", (value) => ({ pattern: `${asPattern(value)}$`, ignoreCase: true })],
]);

const RUBRICS = new Map([
  ["github/similarity", SAME_MEANING],
  ["github/coherence", "The answer's sentences fit together, in a logical order."],
  ["github/fluency", "The answer is grammatical, and reads naturally."],
  ["github/relevance", "The answer addresses what the input asks."],
  ["github/groundedness", "Each claim of the answer rests on the input."],
]);

export function isGitHubPrompt(value: Record<string, unknown>): boolean {
  return "testData" in value || (Array.isArray(value.messages) && ("model" in value || "name" in value));
}

export async function testDataOf(given: Source, root: Document): Promise<Document[]> {
  const graders = itemsOf(partOf(root, ["evaluators"])).flatMap(
    (each) => graderOf(each, given.findings) ?? [],
  );
  const names = graders.flatMap(namesUsedBy);
  const source = { ...given, graders: { isAny: true, names } };
  const cases: Document[] = [];
  for (const row of itemsOf(partOf(root, ["testData"])))
    cases.push(...(await casesOf(source, writtenIn(row), { root })));
  return cases.map((each) => {
    // There, `expected` is no more than a value that an evaluator may use.
    const { expected, ...fields } = Object(each.value);
    const isUnused = expected !== undefined && graders.length > 0 && !names.includes("expected");
    if (isUnused) given.findings.note(each, "expected is not carried over, as no evaluator uses it.");
    const usable = graders.filter(
      (grader) => expected !== undefined || !namesUsedBy(grader).includes("expected"),
    );
    if (usable.length < graders.length)
      given.findings.note(each, "This row has no expected, so it goes without the evaluators that use it.");
    return {
      ...each,
      value: { ...fields, ...(!isUnused && { expected }), ...(usable.length > 0 && { expect: usable }) },
    };
  });
}

function graderOf(evaluator: Document, findings: Findings): Grader | undefined {
  const { uses, llm } = Object(evaluator.value);
  const [[check = "", value] = []] = membersOf(partOf(evaluator, ["string"]));
  const grader = value && STRING_CHECKS.get(check)?.(value);
  if (grader) return grader;
  const [best] = [llm?.choices ?? []].flat().toSorted((a, b) => b.score - a.score);
  const question = [llm?.systemPrompt, llm?.prompt].filter(Boolean).join("\n\n");
  const rubric = best
    ? `The right reply to the following is "${best.choice}".\n\n${question.replace(/\{\{\s*completion\s*\}\}/g, "(the answer)")}`
    : RUBRICS.get(uses);
  if (rubric)
    findings.note(
      evaluator,
      "An evaluator that a model scores becomes a rubric, judged pass or fail by eval.judge.",
    );
  else
    findings.refuse(
      evaluator,
      "This evaluator cannot be carried over. A rubric or a custom grader may do its job.",
    );
  return rubric ? { rubric } : undefined;
}
