import type { Outcome } from "../protocol/outcome.ts";
import type { ExtraCalls } from "../routing/comparison-plan.ts";
import type { Trial } from "../routing/route.ts";

export type CallKind = Exclude<keyof ExtraCalls, "costUsd">;

/** Pays for a call that was allowed, once its cost is known. */
export type Settle = (costUsd?: number) => Promise<void>;

/** Asks for leave to make one model call. It gives nothing once a limit is reached. */
export type Budget = (kind: CallKind) => Promise<Settle | undefined>;

/** Adds to what has been used, and gives the new totals. */
export type Counter = (amounts: Partial<ExtraCalls>) => Promise<Partial<ExtraCalls>>;

/** A call is counted before it is made, at its likely cost, so that calls under way together cannot pass a limit. */
export function budgetWithin(limits: Partial<ExtraCalls>, add: Counter, likelyUsd = 0): Budget {
  const { costUsd: maxUsd = Infinity } = limits;
  return async (kind) => {
    const { costUsd: usedUsd = 0, [kind]: used = 0 } = await add({ [kind]: 1, costUsd: likelyUsd });
    const isSpent = likelyUsd > 0 ? usedUsd > maxUsd : usedUsd >= maxUsd;
    if (isSpent || used > (limits[kind] ?? Infinity))
      return void (await add({ [kind]: -1, costUsd: -likelyUsd }));
    return async (costUsd = 0) => {
      if (costUsd !== likelyUsd) await add({ costUsd: costUsd - likelyUsd });
    };
  };
}

export function limitsOfTrial({ shadowMaxCalls, shadowMaxCostUsd }: Trial): Partial<ExtraCalls> {
  return { ...shadowMaxCalls, costUsd: shadowMaxCostUsd };
}

export function memoryCounter(): Counter {
  const used = { calls: 0, repeats: 0, judgeCalls: 0, costUsd: 0 };
  return async (amounts) => {
    for (const kind of Object.keys(amounts) as (keyof ExtraCalls)[]) used[kind] += amounts[kind] ?? 0;
    return { ...used };
  };
}

/** Nothing, if the budget does not allow the call. */
export async function callWithin<Result extends { outcome: Outcome }>(
  budget: Budget,
  kind: CallKind,
  call: () => Promise<Result>,
): Promise<Result | undefined> {
  const settle = await budget(kind);
  if (!settle) return undefined;
  const result = await call();
  await settle(result.outcome.costUsd);
  return result;
}
