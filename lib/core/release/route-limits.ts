import { sunsetAheadOf } from "../deprecation/sunset-ahead.ts";
import { lineOf } from "../routing/changes.ts";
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

/** A release that waits for requests, and has seen none, says why there may be none. */
function withQuietStable(route: Route, release: Release, decision: Decision, nowMs: number): Decision {
  const { baseline, candidate } = release;
  if (decision.action !== "hold" || decision.hold.waitingFor !== "requests" || !baseline) return decision;
  const line = `${route.endpoint}@${lineOf(candidate.version)}`;
  const names = lineOf(baseline.version) === route.defaultLine ? `${route.endpoint} and ${line}` : line;
  const cause = deprecationStatusOf(route.deprecations, baseline.version, nowMs)?.closed
    ? `No request reaches ${baseline.version}, which is past its sunset or in a brownout, so there is nothing to compare with.`
    : decision.verdicts.every(({ stable }) => stable.count === 0) &&
      `No request has taken part so far. Only calls of ${names} do, and not those of an exact version.`;
  return cause ? { ...decision, reasons: [...decision.reasons, cause] } : decision;
}
