import pLimit from "p-limit";
import type { Arm } from "../analysis/evidence.ts";
import { type Measurer, measurerFor } from "../behavior/measure.ts";
import type { Bundle } from "../bundle/schema.ts";
import type { Case, Suite } from "../bundle/suite-schema.ts";
import type { Ask, Grade } from "../graders/grade.ts";
import { grade } from "../graders/grading.ts";
import { gradersOf } from "../graders/suite.ts";
import type { Outcome } from "../protocol/outcome.ts";
import { truncate } from "../text/spans.ts";
import { type Attempt, type CaseResult, meanRetrieval, resultsOf } from "./results.ts";

const OUTPUT_CHARS = 1000;
const FAULT_CHARS = 500;
const FAULTS_KEPT = 10;

/** A version under test. */
export interface Target {
  bundle: Bundle;
  ask: Ask;
}

export interface SuiteRun {
  suite: Suite;
  candidate: Target;
  stable?: Target;
  judge: Ask;
  concurrency: number;
  /** What an earlier try finished. None of it is run again. */
  done?: Attempt[];
  onAttempt?(attempt: Attempt, outcome: Outcome): unknown;
}

/**
 * Runs each case on both versions in turn, so that a slow spell at the provider meets both alike.
 * If a call throws, those under way are finished and reported before the error goes on.
 */
export async function runSuite(suiteRun: SuiteRun): Promise<CaseResult[]> {
  const { suite, done = [], onAttempt } = suiteRun;
  const finished = new Set(done.map(keyOfAttempt));
  const attempts = [...done];
  const versions = await testedVersionsOf(suiteRun);
  const limit = pLimit(suiteRun.concurrency);
  const errors: unknown[] = [];

  const run = async (each: Case, version: TestedVersion, repeat: number): Promise<void> => {
    const place = { caseId: each.id, arm: version.arm, repeat };
    if (errors.length > 0 || finished.has(keyOfAttempt(place))) return;
    const outcome = await version.ask({ variables: each.variables, messages: each.messages });
    const attempt = { ...place, ...(await mark(suiteRun, each, version, outcome)) };
    await onAttempt?.(attempt, outcome);
    attempts.push(attempt);
  };
  const repeats = Array.from({ length: suite.repeats ?? 1 }, (_, repeat) => repeat);
  const runs = suite.cases.flatMap((each) =>
    repeats.flatMap((repeat) => versions.map((version) => () => run(each, version, repeat))),
  );
  await Promise.all(runs.map((start) => limit(() => start().catch((error) => errors.push(error)))));
  if (errors.length > 0) throw errors[0];
  return resultsOf(suite.cases, attempts);
}

function keyOfAttempt({ caseId, arm, repeat }: Pick<Attempt, "caseId" | "arm" | "repeat">): string {
  return `${arm} ${repeat} ${caseId}`;
}

interface TestedVersion extends Target {
  arm: Arm;
  measure: Measurer;
}

async function testedVersionsOf(suiteRun: SuiteRun): Promise<TestedVersion[]> {
  const versions: TestedVersion[] = [];
  for (const arm of ["stable", "candidate"] as const) {
    const target = suiteRun[arm];
    if (target) versions.push({ ...target, arm, measure: await measurerFor(target.bundle) });
  }
  return versions;
}

async function mark(
  { suite, judge }: SuiteRun,
  each: Case,
  { bundle, measure }: TestedVersion,
  outcome: Outcome,
): Promise<Omit<Attempt, "caseId" | "arm" | "repeat">> {
  const measures = measure(outcome);
  const output = truncate(shownOf(outcome), OUTPUT_CHARS);
  if (outcome.failure) return { verdict: "error", faults: [outcome.failure.message], output, measures };

  const answered = { bundle, input: each, outcome, isRefusal: measures.refusal === 1 };
  const grades: (Grade & { name?: string })[] = [];
  for (const grader of gradersOf(each, suite))
    grades.push({ ...(await grade(grader, answered, judge)), name: grader.name });
  const missed = grades.filter(({ verdict }) => verdict !== "pass");
  const verdict = (missed.find((one) => one.verdict === "fail") ?? missed[0])?.verdict ?? "pass";
  return {
    verdict,
    faults: missed.slice(0, FAULTS_KEPT).map(sentenceOf),
    output,
    measures,
    retrieval: meanRetrieval(grades),
  };
}

function sentenceOf({ name, reason = "" }: Grade & { name?: string }): string {
  const sentence = `The answer ${truncate(reason, FAULT_CHARS)}`.replace(/[.:\s]{0,9}$/, "");
  return `${sentence}${name ? ` (${name})` : ""}.`;
}

function shownOf({ text, refusal, toolCalls }: Outcome): string {
  const calls = toolCalls.map((call) => `${call.name}(${call.arguments})`);
  return [text || refusal, ...calls].filter(Boolean).join("\n");
}
