// Gateways read a route for nearly every request, and DynamoDB serves 3,000 units of 4 KB a second from one key.
// So a large route is written with a small summary, in the same transaction and under several keys.
import type { Place, Route } from "../../core/routing/route.ts";
import { type ServedRoute, summaryOf } from "../../core/routing/summary.ts";
import { getRoute } from "./routes.ts";
import type { ItemKey, Table, Write } from "./table.ts";

const COPIES = [0, 1, 2, 3];

const keyOf = ({ endpoint, environment }: Place, copy: number): ItemKey => ({
  pk: `serving#${endpoint}#${copy}`,
  sk: environment,
});

/** A route that has become small again empties the copies, since a transaction here only puts. */
export function summaryWrites(route: Route, hadSummary: boolean): Write[] {
  const body = summaryOf(route) ?? null;
  return body || hadSummary ? COPIES.map((copy) => ({ key: keyOf(route, copy), body })) : [];
}

/** False for a route that 0.1.0 wrote, or that was restored, until it is written again. */
export async function isSummaryCurrent(control: Table, route: Route): Promise<boolean> {
  const stored = await control.get<ServedRoute | null>(keyOf(route, 0));
  return JSON.stringify(stored ?? undefined) === JSON.stringify(summaryOf(route));
}

/** Reads a route's summary, or the route where it has none. It remembers which, so that a read is one call. */
export function servedRouteReader(
  control: Table,
): (endpoint: string, environment: string) => Promise<ServedRoute | undefined> {
  const small = new Set<string>();
  return async (endpoint, environment) => {
    const name = `${endpoint} ${environment}`;
    const copy = Math.floor(Math.random() * COPIES.length);
    const summary =
      !small.has(name) && (await control.get<ServedRoute | null>(keyOf({ endpoint, environment }, copy)));
    if (summary) return summary;
    const route = await getRoute(control, endpoint, environment);
    if (route && !summaryOf(route)) small.add(name);
    else small.delete(name);
    return route;
  };
}
