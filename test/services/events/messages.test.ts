import { Webhook } from "standardwebhooks";
import { expect, test } from "vitest";
import type { AuditEntry } from "../../../lib/core/audit/entry.ts";
import { messageFor } from "../../../lib/services/events/messages.ts";

const event: AuditEntry = {
  id: "evt_1",
  at: "2026-01-01T12:00:00Z",
  actor: "ops",
  action: "release.paused",
  summary: "Paused.",
};
const toSlack = (reason: string) =>
  JSON.parse(
    messageFor(
      { name: "chat", kind: "slack", secret: "s" },
      { ...event, summary: reason, reason },
      "https://hook",
      0,
    ).body,
  );

test("while a key is being changed, a receiver with either one accepts the webhook", () => {
  const [before, after, stranger] = ["a", "b", "c"].map((letter) => `whsec_${btoa(letter.repeat(24))}`);
  const hook = { name: "hook", kind: "webhook", url: "https://hook", secret: "s" } as const;
  const { body, headers = {} } = messageFor(hook, event, `${before} ${after}`, Date.now());

  for (const key of [before, after])
    expect(new Webhook(key).verify(body, headers)).toMatchObject({ data: event });
  expect(() => new Webhook(stranger).verify(body, headers)).toThrow();
});

test("a user's text cannot mention, link or format in Slack", () => {
  const message = toSlack("<!channel> *now* <https://evil.example|here> & :fire:");
  const text = "&lt;!channel&gt; *now* &lt;https://evil.example|here&gt; &amp; :fire:";
  expect(message).toMatchObject({ text, mrkdwn: false });
  expect(message.blocks[1].text).toEqual({ type: "plain_text", text, emoji: false });
});

test.each(["<", "😀"])("a reason of many %s is cut to what Slack takes, between characters", (character) => {
  const { text } = toSlack(character.repeat(2000)).blocks[1].text;
  expect(text.length).toBeLessThanOrEqual(3000);
  expect(text).toMatch(/^(&lt;|😀)+…$/u);
});
