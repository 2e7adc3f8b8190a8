import { readUsage } from "../../adapters/store/usage.ts";
import { getWatch } from "../../adapters/store/watches.ts";
import { isSameLine } from "../../core/bundle/identity.ts";
import type { BundleRef } from "../../core/bundle/schema.ts";
import { measureBaseline } from "../../core/changelog/behavior-baseline.ts";
import type { RecentTraffic } from "../../core/release/forecast.ts";
import type { Route } from "../../core/routing/route.ts";
import { isExact } from "../../core/routing/target.ts";
import { messageOf } from "../../core/util/errors.ts";
import { DAY_MS, MINUTE_MS } from "../../core/util/time.ts";
import type { Services } from "./services.ts";

const RECENT_MS = 7 * DAY_MS;

/** Subjects that each came back this often are about all that there are. */
const RETURNS = 5;

/** What a release can expect. Nothing, if that cannot be read: a forecast is no reason to refuse a release. */
export async function recentTrafficOf(
  { control, evidence, clock, log }: Services,
  route: Route,
  baseline: BundleRef,
): Promise<RecentTraffic | undefined> {
  const { endpoint, environment, released } = route;
  const nowMs = clock();
  // Usage is kept by the UTC day.
  const sinceMs = Math.floor((nowMs - RECENT_MS) / DAY_MS) * DAY_MS;
  try {
    const [usage, stored] = await Promise.all([
      readUsage(evidence, endpoint, environment, sinceMs),
      getWatch(control, route, baseline.version),
    ]);
    const calls = usage
      .filter((row) => isSameLine(row, baseline) && !isExact(row.asked))
      .reduce((sum, row) => sum + row.calls, 0);
    const liveSinceMs = Math.min(
      ...released
        .filter((each) => isSameLine(each, baseline))
        .map(({ releasedAt }) => Date.parse(releasedAt)),
    );
    const spanMs = Math.max(MINUTE_MS, nowMs - Math.max(sinceMs, liveSinceMs));

    const [window] = stored?.watch.windows.toSorted((a, b) => b.requests - a.requests) ?? [];
    const seen = window?.loads.filter((load) => load > 0).length ?? 0;
    const { metrics = [] } =
      stored?.watch.envelope ?? (window ? measureBaseline(window.cells, "stable") : {});
    return {
      requestsPerDay: (calls * DAY_MS) / spanMs,
      isNew: nowMs - liveSinceMs < MINUTE_MS,
      subjects: window && seen > 0 && window.requests >= RETURNS * seen ? seen : undefined,
      values: new Map(metrics.map(({ name, value }) => [name, value])),
    };
  } catch (error) {
    log("warn", "Could not read the recent traffic", { endpoint, error: messageOf(error) });
    return undefined;
  }
}
