import { setTimeout as sleep } from "node:timers/promises";
import type { RecordingRow } from "../../core/behavior/recording.ts";
import type { Message } from "../../core/protocol/chat.ts";
import type { KeptAnswer } from "../../core/release/example.ts";
import { redacted } from "../../core/release/example.ts";
import { inputText } from "../../core/release/kept-text.ts";
import type { ReviewQueue } from "../../core/release/review-pair.ts";
import { messageOf } from "../../core/util/errors.ts";
import { parseJson, sortedJson } from "../../core/util/values.ts";
import { route } from "../cli/shared/api-client.ts";
import type { Stage } from "./stage.ts";

const POLL_MS = 300;
const PAIRS_AT_ONCE = 5;

/** Stands in for a person while `work` runs: of each pair in the review queue, it prefers the answer that equals `expected`. */
export async function withReviewer(
  stage: Stage,
  endpoint: string,
  rows: RecordingRow[],
  work: () => Promise<void>,
): Promise<void> {
  // The queue shows text as it is kept.
  const known = rows.filter(({ expected }) => expected !== undefined && expected !== null);
  const expectedOf = new Map(
    known.map(({ input, expected }) => [inputText(redacted({ messages: messagesOf(input) })), expected]),
  );
  let isWorking = known.length > 0;
  let labels = 0;

  async function labelSome(): Promise<void> {
    const { id, hold } = await stage.latestRelease(endpoint);
    if (hold?.waitingFor !== "review") return;
    const path = route`/v1/releases/${id}/review`;
    const { items } = await stage.api.json<ReviewQueue>("GET", path, { query: { limit: "50" } });
    for (const { id: pair, input, a, b } of items
      .filter((each) => expectedOf.has(inputText(each.input)))
      .slice(0, PAIRS_AT_ONCE)) {
      if (labels++ === 0)
        stage.say(
          "        A simulated reviewer labels the pairs, preferring the answer that equals `expected`.",
        );
      const [isA, isB] = [a, b].map((answer) => isExpected(answer, expectedOf.get(inputText(input))));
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

/** Letter case, white space at the ends and the layout of JSON do not count. */
function isExpected({ output, toolCalls }: KeptAnswer, expected: unknown): boolean {
  const plain = (value: unknown): string => {
    const parsed = typeof value === "string" ? (parseJson(value) ?? value) : value;
    return (typeof parsed === "string" ? parsed.trim() : sortedJson(parsed)).toLowerCase();
  };
  const calls = toolCalls.map(({ name, arguments: given }) => ({ name, arguments: parseJson(given) }));
  const forms =
    calls.length > 0 ? [calls, ...(calls.length === 1 ? [calls[0], calls[0]?.name] : [])] : [output];
  return forms.some((form) => plain(form) === plain(redacted(expected)));
}
