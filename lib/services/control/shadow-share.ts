import { findRelease, openReleaseIds } from "../../adapters/store/releases.ts";
import { DEFAULT_SHADOW_CONCURRENCY, QUEUE_BATCH_SIZE } from "../../core/deployment/limits.ts";
import type { Release } from "../../core/release/release.ts";
import type { Services } from "./services.ts";

/** All releases share one queue, so each that wants pairs may fill an even part of the worker, and no more. */
export async function shadowSlotsFor(
  { control, settings }: Services,
  release: Release,
): Promise<number | undefined> {
  if (!wantsPairs(release)) return release.shadowSlots;
  const slots = Number(settings.find("shadowConcurrency") ?? DEFAULT_SHADOW_CONCURRENCY) * QUEUE_BATCH_SIZE;
  const ids = (await openReleaseIds(control)).filter((id) => id !== release.id);
  const others = await Promise.all(ids.map((id) => findRelease(control, id)));
  return slots / (1 + others.filter((other) => other && wantsPairs(other)).length);
}

function wantsPairs({ state, policy, needsPairs }: Release): boolean {
  return state === "evaluating"
    ? policy.stages[0]?.phase === "shadow"
    : state === "shadow" && needsPairs !== false;
}
