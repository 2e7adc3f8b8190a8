import { extraCallsCounter, extraCallsOf } from "../../adapters/store/counters.ts";
import { type Budget, budgetWithin, type Counter, limitsOfTrial } from "../../core/comparison/budget.ts";
import type { Outcome } from "../../core/protocol/outcome.ts";
import type { Place, Route, Trial } from "../../core/routing/route.ts";
import { DAY_MS, HOUR_MS } from "../../core/util/time.ts";
import type { ServingDependencies } from "../serving/dependencies.ts";
import { addSpending } from "../serving/spending.ts";

const KEEP_SPENDING_MS = 90 * DAY_MS;

/** A release's limits, which all workers count against. Stable's answer tells the likely cost of a call. */
export function releaseBudget(
  dependencies: ServingDependencies,
  place: Place,
  trial: Trial,
  likelyUsd = 0,
): Budget {
  const { store, clock } = dependencies;
  const { releaseId, candidate } = trial;
  const add: Counter = async ({ costUsd: amount, ...calls }) =>
    extraCallsOf(
      await store.addToCounters(
        extraCallsCounter(releaseId),
        { ...calls, amount },
        clock() + KEEP_SPENDING_MS,
      ),
    );
  const budget = budgetWithin(limitsOfTrial(trial), add, likelyUsd);
  // A repeat or a judge is asked when the candidate has answered, and the stage may have ended by then.
  const isStillWanted = async (): Promise<boolean> => {
    const route = await store.getRoute(place.endpoint, place.environment);
    const now = route?.disabled ? undefined : route?.trial;
    return now?.releaseId === releaseId && (trial.percent > 0 || now.percent === 0);
  };
  return async (kind) => {
    const settle = kind === "calls" || (await isStillWanted()) ? await budget(kind) : undefined;
    if (!settle) return undefined;
    return async (costUsd) => {
      await Promise.all([settle(costUsd), charge(dependencies, place, candidate.version, costUsd)]);
    };
  };
}

/** The grades that a model may give a stable version's answers. They are spread over the UTC day, so that a fall is seen whenever it comes. */
export function dailyBudget(dependencies: ServingDependencies, route: Route, version: string): Budget {
  const { store, clock } = dependencies;
  const day = Math.floor(clock() / DAY_MS);
  const add = (amount: number): Promise<number> =>
    store.addToCounter(`grades#${route.endpoint}#${route.environment}#${day}`, amount, (day + 2) * DAY_MS);
  return async () => {
    const dueByNow = Math.ceil(
      (route.gradesPerDay ?? 0) * Math.min(1, ((clock() % DAY_MS) + HOUR_MS) / DAY_MS),
    );
    if ((await add(1)) > dueByNow) return void (await add(-1));
    return (costUsd) => charge(dependencies, route, version, costUsd);
  };
}

/** Adds to what the endpoint has spent today, and to its cost in CloudWatch. */
async function charge(
  { store, clock, log }: ServingDependencies,
  place: Place,
  version: string,
  costUsd?: number,
): Promise<void> {
  if (!costUsd) return;
  const { endpoint, environment } = place;
  const nowMs = clock();
  const metrics = {
    Namespace: "Haldane",
    Dimensions: [["environment", "endpoint", "version"]],
    Metrics: [{ Name: "CostUsd", Unit: "None" }],
  };
  log("info", "spend", {
    environment,
    endpoint,
    version,
    CostUsd: costUsd,
    _aws: { Timestamp: nowMs, CloudWatchMetrics: [metrics] },
  });
  await addSpending({ store, clock }, place, Math.floor(nowMs / DAY_MS), costUsd);
}

/** Stands for the answer of a judge that could not be asked. */
export const NOT_ALLOWED: Outcome = {
  text: "",
  toolCalls: [],
  failure: { kind: "rejected", message: "The limit on judge calls is reached." },
};
