import type { Amounts } from "../../adapters/store/counters.ts";
import { extraCallsCounter, extraCallsOf } from "../../adapters/store/counters.ts";
import type { Outcome } from "../../core/protocol/outcome.ts";
import type { ExtraCalls } from "../../core/routing/comparison-plan.ts";
import type { Place, Route, Trial } from "../../core/routing/route.ts";
import { DAY_MS, HOUR_MS } from "../../core/util/time.ts";
import type { Run } from "../runner/runner.ts";
import type { ServingDependencies } from "../serving/dependencies.ts";
import { addSpending } from "../serving/spending.ts";

const KEEP_SPENDING_MS = 90 * DAY_MS;

type Kind = Exclude<keyof ExtraCalls, "costUsd">;

/** Pays for a call that was allowed, once its cost is known. */
export type Settle = (costUsd?: number) => Promise<void>;

/** Asks for leave to make one model call. It gives nothing once a limit is reached. */
export type CallAllowance = (kind: Kind) => Promise<Settle | undefined>;

export async function callWithin(
  allowance: CallAllowance,
  kind: Kind,
  run: () => Promise<Run>,
): Promise<Run["outcome"] | undefined> {
  const settle = await allowance(kind);
  if (!settle) return undefined;
  const { outcome } = await run();
  await settle(outcome.costUsd);
  return outcome;
}

/**
 * A release's limits. A call is counted before it is made, at the cost of stable's answer, so that calls under way
 * together cannot pass a limit.
 */
export function releaseAllowance(
  dependencies: ServingDependencies,
  place: Place,
  trial: Trial,
  likelyUsd = 0,
): CallAllowance {
  const { store, clock } = dependencies;
  const { releaseId, candidate, shadowMaxCalls = {}, shadowMaxCostUsd = Infinity } = trial;
  const add = (amounts: Amounts): Promise<Amounts> =>
    store.addToCounters(extraCallsCounter(releaseId), amounts, clock() + KEEP_SPENDING_MS);
  // A repeat or a judge is asked when the candidate has answered, and the stage may have ended by then.
  const isStillWanted = async (): Promise<boolean> => {
    const route = await store.getRoute(place.endpoint, place.environment);
    const now = route?.disabled ? undefined : route?.trial;
    return now?.releaseId === releaseId && (trial.percent > 0 || now.percent === 0);
  };
  return async (kind) => {
    if (kind !== "calls" && !(await isStillWanted())) return undefined;
    const used = extraCallsOf(await add({ [kind]: 1, amount: likelyUsd }));
    const isSpent = likelyUsd > 0 ? used.costUsd > shadowMaxCostUsd : used.costUsd >= shadowMaxCostUsd;
    if (isSpent || used[kind] > (shadowMaxCalls[kind] ?? Infinity))
      return void (await add({ [kind]: -1, amount: -likelyUsd }));
    return async (costUsd = 0) => {
      await Promise.all([
        costUsd !== likelyUsd && add({ amount: costUsd - likelyUsd }),
        charge(dependencies, place, candidate.version, costUsd),
      ]);
    };
  };
}

/** The grades that a model may give a stable version's answers. They are spread over the UTC day, so that a fall is seen whenever it comes. */
export function dailyAllowance(
  dependencies: ServingDependencies,
  route: Route,
  version: string,
): CallAllowance {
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
