// Labels a shadow pair by the right answer, which its caller sends as feedback. Only hashes are kept of either.
import type { Arm, Pair } from "../../core/analysis/evidence.ts";
import { expectationsOf, hashFacts, labelByExpected } from "../../core/quality/expected.ts";
import { DAY_MS, HOUR_MS } from "../../core/util/time.ts";
import type { ServingDependencies } from "./dependencies.ts";

/** The longest deadline of a preset. */
const KEEP_ANSWERS_MS = 14 * DAY_MS;
const WAIT_FOR_PAIR_MS = HOUR_MS;

type Dependencies = Pick<ServingDependencies, "store" | "clock">;

interface Answers extends Pick<Pair, "requestId" | "stage" | "input"> {
  releaseId: string;
  facts: Record<Arm, string[]>;
}

interface Expected {
  expectations: string[][];
}

export async function noteAnswers(
  dependencies: Dependencies,
  consumer: string,
  releaseId: string,
  { requestId, stage, input }: Pair,
  facts: Answers["facts"],
): Promise<void> {
  const { store, clock } = dependencies;
  const body: Answers = { releaseId, requestId, stage, input, facts };
  const half = {
    consumer,
    requestId,
    side: "answers",
    body,
    expiresAtMs: clock() + KEEP_ANSWERS_MS,
  } as const;
  const expected = await store.exchangeHalves<Expected>(half);
  if (expected) await recordLabel(dependencies, body, expected);
}

export async function noteExpected(
  dependencies: Dependencies,
  consumer: string,
  requestId: string,
  expected: unknown,
): Promise<"recorded" | "repeated" | "no_pair" | "not_a_decision"> {
  const { store, clock } = dependencies;
  const body: Expected = {
    expectations: expectationsOf(expected).map((facts) => hashFacts(facts, requestId)),
  };
  if (body.expectations.length === 0) return "not_a_decision";
  const half = {
    consumer,
    requestId,
    side: "expected",
    body,
    expiresAtMs: clock() + WAIT_FOR_PAIR_MS,
  } as const;
  const answers = await store.exchangeHalves<Answers>(half);
  if (!answers) return "no_pair";
  return (await recordLabel(dependencies, answers, body)) ? "recorded" : "repeated";
}

function recordLabel(
  { store, clock }: Dependencies,
  answers: Answers,
  { expectations }: Expected,
): Promise<boolean> {
  const { releaseId: scope, requestId, stage, input, facts } = answers;
  const label = { ...labelByExpected(facts, expectations), input };
  return store.writeRecordOnce(`label#${requestId}`, {
    scope,
    atMs: clock(),
    observation: { kind: "score", arm: "stable", requestId, stage, sampleRate: 1, measures: {}, label },
  });
}
