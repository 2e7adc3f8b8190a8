import type { SQSEvent } from "aws-lambda";
import { afterEach, expect, test, vi } from "vitest";
import { createNotifier } from "../../../lib/services/events/notifier.ts";

const event = {
  id: "evt_1",
  at: "2026-01-01T12:00:00Z",
  actor: "ops",
  action: "release.paused",
  summary: "Paused.",
};

afterEach(() => vi.unstubAllGlobals());

async function notify(bodies: string[], { attempt = 1, url = "https://hook.example" } = {}) {
  const postponed: number[] = [];
  const log = vi.fn();
  const notifier = createNotifier({
    destinations: [{ name: "chat", kind: "slack", secret: "chat" }],
    readSecret: async () => url,
    postpone: async (_, seconds) => void postponed.push(seconds),
    clock: () => 0,
    log,
  });
  const attributes = { ApproximateReceiveCount: String(attempt) };
  const Records = bodies.map((body, index) => ({ messageId: String(index), body, attributes }));
  const { batchItemFailures } = await notifier({ Records } as SQSEvent);
  return {
    failed: batchItemFailures.map((each) => each.itemIdentifier),
    postponed,
    logged: JSON.stringify(log.mock.calls),
  };
}

const delivery = (destination = "chat") => JSON.stringify({ destination, event });
const answer = (status: number) => vi.stubGlobal("fetch", async () => new Response(null, { status }));

test("only the messages that cannot be delivered come back", async () => {
  answer(204);
  const { failed } = await notify([delivery(), "{", "null", delivery("removed"), delivery()]);
  expect(failed).toEqual(["1", "2", "3"]);
});

test.each([302, 404, 429, 500])("an answer of %i is a failure", async (status) => {
  answer(status);
  expect((await notify([delivery()])).failed).toEqual(["0"]);
});

test("the wait between attempts doubles, up to an hour", async () => {
  answer(503);
  const waits = await Promise.all(
    [1, 2, 3, 30].map(async (attempt) => (await notify([delivery()], { attempt })).postponed[0]),
  );
  expect(waits).toEqual([5, 10, 20, 3600]);
});

test("a Slack URL stays out of the log, even one that is mistyped", async () => {
  const { failed, logged } = await notify([delivery()], { url: "hooks/T0/the-secret" });
  expect(failed).toEqual(["0"]);
  expect(logged).not.toContain("the-secret");
});
