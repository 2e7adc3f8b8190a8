import { setTimeout as sleep } from "node:timers/promises";
import { outcomeOf, type RecordingRow } from "../../core/behavior/recording.ts";
import type { Message } from "../../core/protocol/chat.ts";
import { isExpected } from "../../core/quality/expected.ts";
import { redacted } from "../../core/release/example.ts";
import { inputText } from "../../core/release/kept-text.ts";
import type { ReviewQueue } from "../../core/release/review-pair.ts";
import { messageOf } from "../../core/util/errors.ts";
import { route } from "../cli/shared/api-client.ts";
import type { Stage } from "./stage.ts";

const POLL_MS = 300;
const PAIRS_AT_ONCE = 10;

/** The reference answers, by the text of their input as the review queue shows it. */
export type References = Map<string, unknown>;

/** None where no recorded answer is the expected one: a reviewer would call every pair a tie, and that would pass for proof. */
export function referencesIn(rows: RecordingRow[]): References {
  const keyOf = ({ input }: RecordingRow): string => inputText(redacted({ messages: messagesOf(input) }));
  const references: References = new Map(
    rows.filter(({ expected }) => (expected ?? "") !== "").map((row) => [keyOf(row), redacted(row.expected)]),
  );
  const isRight = (row: RecordingRow): boolean =>
    references.has(keyOf(row)) && isExpected(redacted(outcomeOf(row)), references.get(keyOf(row)));
  return rows.some(isRight) ? references : new Map();
}

/** Stands in for a person while `work` runs: of each pair in the review queue, it prefers the expected answer. It accepts no trade-off. */
export async function withReviewer(
  stage: Stage,
  endpoint: string,
  expectedOf: References,
  work: () => Promise<void>,
): Promise<void> {
  let isWorking = true;
  let labels = 0;

  async function labelSome(): Promise<void> {
    const { id, state, quality, hold } = await stage.latestRelease(endpoint);
    if (state !== "shadow") return;
    if (hold?.waitingFor === "approval") {
      const reason = "The simulated reviewer accepts no trade-off.";
      await stage.api.json("POST", route`/v1/releases/${id}/rollback`, { body: { reason } });
      return;
    }
    if (expectedOf.size === 0) return;
    const path = route`/v1/releases/${id}/review`;
    const { items } = await stage.api.json<ReviewQueue>("GET", path, { query: { limit: "50" } });
    const open =
      quality?.review?.status === "unknown"
        ? items.filter((each) => expectedOf.has(inputText(each.input)))
        : [];
    for (const { id: pair, input, a, b } of open.slice(0, PAIRS_AT_ONCE)) {
      if (labels++ === 0)
        stage.say(
          "        A simulated reviewer labels the pairs, preferring the answer that equals `expected`.",
        );
      const [isA, isB] = [a, b].map(({ output: text, toolCalls }) =>
        isExpected({ text, toolCalls }, expectedOf.get(inputText(input))),
      );
      await stage.api.json("POST", path, { body: { pair, better: isA === isB ? "tie" : isA ? "a" : "b" } });
    }
  }

  async function keepReviewing(): Promise<void> {
    while (isWorking && !stage.signal.aborted) {
      await sleep(POLL_MS);
      // The release can leave shadow between two labels.
      await labelSome().catch((error) => {
        if (error?.code !== "review_over") stage.say(`The simulated reviewer failed: ${messageOf(error)}`);
      });
    }
  }

  const reviewing = keepReviewing();
  try {
    await work();
  } finally {
    isWorking = false;
    await reviewing;
  }
}

export function messagesOf(input: RecordingRow["input"]): Message[] {
  return typeof input === "string" ? [{ role: "user", content: input }] : input;
}
