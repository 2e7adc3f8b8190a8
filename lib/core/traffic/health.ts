import type { Route } from "../routing/route.ts";
import { formatCount, formatValue } from "../text/format.ts";
import { MINUTE_MS, SECOND_MS } from "../util/time.ts";
import { type Series, summed } from "./series.ts";

export const HEALTHS = ["healthy", "degraded", "failing", "idle"] as const;

export interface HealthStatus {
  health: (typeof HEALTHS)[number];
  reason: string;
}

const RECENT_MINUTES = 5;

/** At 2% errors, one run of three calls in 125,000 fails whole. The time keeps a blip on a busy endpoint from counting. */
const OUTAGE = { failures: 3, ms: 15 * SECOND_MS };
const FAILING = { share: 0.5, samples: 10, minutes: 1 };
const DEGRADED = { share: 0.05, failures: 5 };

/** A route that turns its callers away samples nothing, so its last samples would go on saying `healthy`. */
export function healthIfClosed(
  { archived, disabled, dailyBudgetUsd = Infinity }: Route,
  spentUsd: number,
): HealthStatus | undefined {
  if (archived) return { health: "idle", reason: "It is archived, and callers get 410." };
  if (disabled) return { health: "idle", reason: "It is disabled, and calls no model." };
  if (spentUsd < dailyBudgetUsd) return undefined;
  return { health: "failing", reason: "Its daily budget is spent, and callers get 429 until midnight UTC." };
}

/** How callers have fared lately. A failure of the candidate that stable answered for is none of theirs. */
export function healthOf({ hour, answeredAtMs = 0, failedSince }: Series, nowMs: number): HealthStatus {
  /** Over the current minute and this many before it. */
  function over(minutes: number): Record<"samples" | "failed" | "rescued" | "fallbacks", number> {
    const steps = hour.filter(({ atMs }) => atMs > nowMs - (minutes + 1) * MINUTE_MS);
    const { samples = 0, requests = 1, ...sums } = summed(steps.map((step) => step.sums));
    const { errors = 0, rescued = 0, fallbacks = 0 } = sums;
    return {
      samples,
      failed: (errors - rescued) / requests,
      rescued: rescued / requests,
      fallbacks: fallbacks / requests,
    };
  }
  const [recent, latest] = [over(RECENT_MINUTES), over(FAILING.minutes)];
  const calls = ({ samples }: typeof recent): string => `the last ${formatCount(samples, "sampled call")}`;
  const failures = (span: typeof recent): string =>
    `${formatValue(span.failed, "rate")} of ${calls(span)} failed.`;

  if (recent.samples === 0)
    return { health: "idle", reason: `No call was recorded in the last ${RECENT_MINUTES} minutes.` };
  if (failedSince >= OUTAGE.failures && nowMs - answeredAtMs >= OUTAGE.ms)
    return { health: "failing", reason: `The last ${formatCount(failedSince, "sampled call")} all failed.` };
  if (latest.failed >= FAILING.share && latest.samples >= FAILING.samples)
    return { health: "failing", reason: failures(latest) };

  const hasEnough = Math.round(recent.failed * recent.samples) >= DEGRADED.failures;
  if (recent.failed >= FAILING.share || (hasEnough && recent.failed >= DEGRADED.share))
    return { health: "degraded", reason: failures(recent) };
  if (recent.fallbacks >= FAILING.share) {
    const reason = `A fallback model answered ${formatValue(recent.fallbacks, "rate")} of ${calls(recent)}.`;
    return { health: "degraded", reason };
  }
  const rescues =
    recent.rescued > 0
      ? ` In ${formatValue(recent.rescued, "rate")}, stable answered for a failed candidate.`
      : "";
  return { health: "healthy", reason: failures(recent) + rescues };
}
