import { sunsetAheadOf } from "../deprecation/sunset-ahead.ts";
import { commandLine } from "../routing/command-line.ts";
import { deprecationStatusOf } from "../routing/deprecation-status.ts";
import type { Route } from "../routing/route.ts";
import type { Decision } from "./decision.ts";
import type { Release } from "./release.ts";

/** What is left of a decision beside the route's own state, which can change while a release runs. */
export function allowedBy(route: Route, release: Release, decision: Decision, nowMs: number): Decision {
  if (decision.action === "roll_back") return decision;
  const { verdicts } = decision;
  const sunset = sunsetAheadOf(route, release.candidate.version, nowMs);
  if (sunset?.isLasting) return { action: "roll_back", reasons: [sunset.reason], verdicts };

  const cause = route.disabled
    ? `${route.endpoint} is disabled, so no model is called. To go on: ${commandLine("enable", route)}`
    : sunset?.reason;
  if (cause === undefined) return withQuietStable(route, release, decision, nowMs);
  return nowMs >= Date.parse(release.deadlineAt)
    ? { action: "give_up", reasons: ["The release reached its deadline undecided.", cause], verdicts }
    : { action: "hold", hold: { waitingFor: "endpoint" }, reasons: [cause], verdicts };
}

/** A release that waits for requests which a sunset turns away says so. */
function withQuietStable(route: Route, { baseline }: Release, decision: Decision, nowMs: number): Decision {
  if (decision.action !== "hold" || decision.hold.waitingFor !== "requests" || !baseline) return decision;
  if (!deprecationStatusOf(route.deprecations, baseline.version, nowMs)?.closed) return decision;
  const cause = `No request reaches ${baseline.version}, which is past its sunset or in a brownout, so there is nothing to compare with.`;
  return { ...decision, reasons: [cause, ...decision.reasons] };
}
