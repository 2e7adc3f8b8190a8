import type { Outbox } from "../../adapters/store/outbox.ts";
import type { AuditEntry } from "../../core/audit/entry.ts";
import type { Delivery, Destination } from "../../core/deployment/destination.ts";
import { SECOND_MS } from "../../core/util/time.ts";

/** A younger event is probably still on its way through the table's stream. */
const LEFTOVER_AFTER_MS = 30 * SECOND_MS;

export interface RelayDependencies {
  outbox: Outbox;
  destinations: Destination[];
  publish(event: AuditEntry): Promise<void>;
  enqueue(delivery: Delivery): Promise<void>;
}

export interface Relay {
  /** Hands events on in order, and throws at the first that fails. What was not handed on stays in the outbox. */
  relay(events: AuditEntry[]): Promise<void>;
  /** Relays what the stream has missed or given up on until `timeUp`, and returns how many events that was. */
  relayLeftovers(nowMs: number, timeUp?: AbortSignal): Promise<number>;
}

export function createRelay({ outbox, destinations, publish, enqueue }: RelayDependencies): Relay {
  async function relay(events: AuditEntry[]): Promise<void> {
    for (const event of events) {
      await publish(event);
      const interested = destinations.filter((destination) => wants(destination, event));
      await Promise.all(interested.map(({ name }) => enqueue({ destination: name, event })));
      await outbox.remove(event.id);
    }
  }

  return {
    relay,
    async relayLeftovers(nowMs, timeUp) {
      const leftovers = (await outbox.oldest()).filter(
        ({ at }) => Date.parse(at) <= nowMs - LEFTOVER_AFTER_MS,
      );
      for (const [done, event] of leftovers.entries()) {
        if (timeUp?.aborted) return done;
        await relay([event]);
      }
      return leftovers.length;
    },
  };
}

function wants({ events, environments }: Destination, { action, environment }: AuditEntry): boolean {
  if (action === "event.test") return true;
  const isType = events?.some((type) =>
    type.endsWith("*") ? action.startsWith(type.slice(0, -1)) : type === action,
  );
  const isEnvironment = environment === undefined || environments?.includes(environment);
  return (isType ?? true) && (isEnvironment ?? true);
}
