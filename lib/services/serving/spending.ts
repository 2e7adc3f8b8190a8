import { spendingCounters } from "../../adapters/store/counters.ts";
import type { Place } from "../../core/routing/route.ts";
import { DAY_MS } from "../../core/util/time.ts";
import type { ServingDependencies } from "./dependencies.ts";

/**
 * Adds to what an endpoint has spent in a UTC day, and gives the total. While that seems to be below `exactFromUsd`,
 * the other counters are not read, and what is given is less than the total.
 */
export async function addSpending(
  { store, clock }: Pick<ServingDependencies, "store" | "clock">,
  place: Place,
  day: number,
  costUsd: number,
  exactFromUsd = Infinity,
): Promise<number> {
  const names = spendingCounters(place, day);
  const [own = ""] = names.splice(Math.floor(clock()) % names.length, 1);
  const ownUsd = await store.addToCounter(own, costUsd, (day + 2) * DAY_MS);
  if (ownUsd * (names.length + 1) < exactFromUsd) return ownUsd;
  return (await Promise.all(names.map(store.readCounter))).reduce((sum, usd) => sum + usd, ownUsd);
}
