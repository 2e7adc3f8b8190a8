import pLimit from "p-limit";
import type { Arm } from "../analysis/evidence.ts";
import { type Measurer, measurerFor } from "../behavior/measure.ts";
import type { Bundle } from "../bundle/schema.ts";
import type { Case, Grader, Suite } from "../bundle/suite-schema.ts";
import { type Ask, type Grade, type Judge, PASS, passIf } from "../graders/grade.ts";
import { answerIn, grade, lackOfAnswer, valuesOf } from "../graders/grading.ts";
import { gradersOf, namesUsedBy } from "../graders/suite.ts";
import type { Outcome } from "../protocol/outcome.ts";
import { truncate } from "../text/spans.ts";
import { type Conversation, converse, type Exchange, type Played } from "./conversation.ts";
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
  judge: Judge;
  concurrency: number;
  /** What an earlier try finished. None of it is run again. */
  done?: Attempt[];
  onAttempt?(attempt: Attempt, outcome: Played): unknown;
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
    const conversation = await converse(each, version.ask, valuesOf(version.bundle, each));
    const attempt = { ...place, ...(await mark(suiteRun, each, version, conversation)) };
    await onAttempt?.(attempt, conversation.whole);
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
  { turns, whole: outcome, brokenOff }: Conversation,
): Promise<Omit<Attempt, "caseId" | "arm" | "repeat">> {
  const measures = measure(outcome);
  const output = truncate(shownOf(answerIn(outcome)), OUTPUT_CHARS);
  if (outcome.failure) return { verdict: "error", faults: [outcome.failure.message], output, measures };

  const grades: NamedGrade[] = [];
  const gradeAll = async (graders: Grader[], exchange: Exchange, turn?: number): Promise<void> => {
    const input = { ...each, ...exchange.input };
    const answered = {
      ...exchange,
      bundle,
      input,
      isRefusal: measure(answerIn(exchange.outcome)).refusal === 1,
    };
    for (const grader of graders)
      grades.push({ ...(await grade(grader, answered, judge)), name: grader.name, turn });
  };
  const { ofWhole, ofTurns } = gradersByTurn(each, suite);
  const last = turns.at(-1);
  if (brokenOff) grades.push(passIf(false, brokenOff));
  else if (last) await gradeAll(ofWhole, { input: last.input, outcome });
  for (const [index, turn] of turns.entries()) {
    const graders = ofTurns[index] ?? [];
    const number = each.turns && index + 1;
    await gradeAll(graders, turn, number);
    const isGraded = graders.length > 0 || (turn === last && ofWhole.length > 0);
    if (!isGraded) grades.push({ ...(lackOfAnswer(answerIn(turn.outcome)) ?? PASS), turn: number });
  }
  const missed = grades.filter(({ verdict }) => verdict !== "pass");
  const verdict = (missed.find((one) => one.verdict === "fail") ?? missed[0])?.verdict ?? "pass";
  return {
    verdict,
    faults: [...new Set(missed.map(sentenceOf))].slice(0, FAULTS_KEPT),
    output,
    measures,
    retrieval: meanRetrieval(grades),
  };
}

type NamedGrade = Grade & { name?: string; turn?: number };

/** The suite's graders hold for the answer of each turn, unless they use the reference, which is the last one's. */
function gradersByTurn(each: Case, suite: Suite): { ofWhole: Grader[]; ofTurns: Grader[][] } {
  const ofEach = (suite.expect ?? []).filter((grader) => !namesUsedBy(grader).includes("expected"));
  const ofTurns = (each.turns ?? [{}]).map(({ expect = [] }) => [...expect, ...ofEach]);
  const placed = new Set(ofTurns.flat());
  return { ofWhole: gradersOf(each, suite).filter((grader) => !placed.has(grader)), ofTurns };
}

function sentenceOf({ name, turn, reason = "" }: NamedGrade): string {
  const subject = turn ? `The answer of turn ${turn}` : "The answer";
  const sentence = `${subject} ${truncate(reason, FAULT_CHARS)}`.replace(/[.:\s]{0,9}$/, "");
  return `${sentence}${name ? ` (${name})` : ""}.`;
}

function shownOf({ text, refusal, toolCalls }: Outcome): string {
  const calls = toolCalls.map((call) => `${call.name}(${call.arguments})`);
  return [text || refusal, ...calls].filter(Boolean).join("\n");
}
