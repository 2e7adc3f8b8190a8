import type { Trial } from "../routing/route.ts";
import { iso, SECOND_MS } from "../util/time.ts";
import type { Release } from "./release.ts";
import { shadowPlanOf } from "./shadow-plan.ts";
import { stallAfterMsOf } from "./stalls.ts";

/** A lease outlasts two missed analyses and a slow start of the third. */
const LEASE_ANALYSES = 3;
const LEASE_SLACK_SECONDS = 20;

/** What gateways are to do in the release's current stage, at the given traffic, with a fresh lease. */
export function trialOf(release: Release, requestsPerSecond: number, nowMs: number): Trial | undefined {
  const { id, candidate, baseline, policy, state, stages } = release;
  if (!baseline || stages.length === 0) return undefined;
  const isSuspended = release.checks?.some(({ waitingFor }) => waitingFor === "suspension");
  const percent = isSuspended ? 0 : release.percent;
  const { maxCalls: calls, maxRepeats: repeats, maxJudgeCalls: judgeCalls } = policy.shadow;
  const rateFor = (share: number): number =>
    Math.min(1, policy.maxObservationsPerSecond / (requestsPerSecond * share));
  const shadow =
    state === "shadow" && !isSuspended
      ? shadowPlanOf(release, requestsPerSecond, Math.min(policy.shadow.sampleRate, rateFor(1)), nowMs)
      : undefined;
  const audience = { only: policy.stages[stages.length - 1]?.consumers, except: policy.keepOnStable };
  const stallAfterMs = percent > 0 ? stallAfterMsOf(release) : undefined;
  return {
    releaseId: id,
    candidate,
    baseline,
    stage: stages.length - 1,
    percent,
    ...((audience.only || audience.except) && { audience }),
    ...(isSuspended && release.percent > 0 && { isSuspended }),
    ...(release.callsApplication ? { stallAfterMs } : { hedgeAfterMs: stallAfterMs }),
    shadowRate: shadow?.shadowRate ?? 0,
    comparison: shadow?.comparison,
    sampleRate: { stable: rateFor(1 - percent / 100), candidate: rateFor(percent / 100) },
    shadowMaxCostUsd: policy.shadow.maxCostUsd,
    shadowMaxCalls: { calls, repeats, judgeCalls },
    appliesStableChecks: policy.applyStableChecks,
    gradeRate: release.gradeRate,
    keepTextDays: policy.keepTextDays,
    keepsRequests: policy.keepTextDays ? policy.keepRequestText : undefined,
    leaseExpiresAt: iso(nowMs + (LEASE_ANALYSES * policy.lookSeconds + LEASE_SLACK_SECONDS) * SECOND_MS),
  };
}
