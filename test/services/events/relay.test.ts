import { expect, test } from "vitest";
import type { AuditEntry } from "../../../lib/core/audit/entry.ts";
import { type Destination, destinationSchema } from "../../../lib/core/deployment/destination.ts";
import { createRelay } from "../../../lib/services/events/relay.ts";

const NOON = Date.parse("2026-01-01T12:00:00Z");
const slack = (name: string, filter = {}): Destination => ({ name, kind: "slack", secret: name, ...filter });

function eventOf(id: string, more: Partial<AuditEntry> = {}): AuditEntry {
  return {
    id,
    at: new Date(NOON).toISOString(),
    actor: "ops",
    action: "release.promoted",
    summary: id,
    ...more,
  };
}

function setUp(events: AuditEntry[], destinations = [slack("chat")]) {
  const outbox = new Map(events.map((event) => [event.id, event]));
  const sent: string[] = [];
  const broken = new Set<string>();
  const send = async (what: string) => {
    if (broken.has(what)) throw new Error("down");
    sent.push(what);
  };
  const relay = createRelay({
    outbox: { oldest: async () => [...outbox.values()], remove: async (id) => void outbox.delete(id) },
    destinations,
    publish: ({ id }) => send(`bus ${id}`),
    enqueue: ({ destination, event }) => send(`${destination} ${event.id}`),
  });
  return { ...relay, outbox, sent, broken };
}

test.each(["bus b", "chat b"])(
  "when %s fails, the event stays in the outbox and is sent later",
  async (step) => {
    const events = ["a", "b", "c"].map((id) => eventOf(id));
    const { relay, relayLeftovers, outbox, sent, broken } = setUp(events);
    broken.add(step);
    await expect(relay(events)).rejects.toThrow("down");
    expect([...outbox.keys()]).toEqual(["b", "c"]);

    broken.clear();
    expect(await relayLeftovers(NOON + 60_000)).toBe(2);
    expect([...new Set(sent)]).toEqual(["bus a", "chat a", "bus b", "chat b", "bus c", "chat c"]);
    expect(outbox.size).toBe(0);
  },
);

test("an event that the stream has not had time for is no leftover", async () => {
  const { relayLeftovers, sent } = setUp([eventOf("a")]);
  expect(await relayLeftovers(NOON + 1000)).toBe(0);
  expect(sent).toEqual([]);
});

test("a destination gets the types and environments that it asks for", async () => {
  const events = [
    eventOf("staged", { environment: "staging" }),
    eventOf("live", { environment: "production", action: "release.rolled_back" }),
    eventOf("key", { action: "key.created" }),
  ];
  const { relay, sent } = setUp(events, [
    slack("family", { events: ["release.*"] }),
    slack("exact", { events: ["key.created"] }),
    slack("production", { environments: ["production"] }),
  ]);
  await relay(events);
  expect(sent.filter((each) => !each.startsWith("bus"))).toEqual([
    "family staged",
    "family live",
    "production live",
    "exact key",
    "production key",
  ]);
});

test("a misspelt event type is refused, since it would never match", () => {
  expect(destinationSchema.safeParse(slack("chat", { events: ["release.rolledback"] })).success).toBe(false);
});

test("a backlog is relayed until the time is up, and the rest stays in the outbox", async () => {
  const timeUp = new AbortController();
  const waiting = new Map(["a", "b", "c"].map((id) => [id, { id, at: new Date(0).toISOString() }]));
  const { relayLeftovers } = createRelay({
    outbox: { oldest: async () => [...waiting.values()], remove: async (id) => void waiting.delete(id) },
    destinations: [],
    publish: async () => timeUp.abort(),
    enqueue: async () => {},
  });
  expect(await relayLeftovers(Date.now(), timeUp.signal)).toBe(1);
  expect([...waiting.keys()]).toEqual(["b", "c"]);
});
