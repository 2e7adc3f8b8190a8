import { lineOf, opensLine } from "../routing/changes.ts";
import { commandLine } from "../routing/command-line.ts";
import { deprecationStatusOf } from "../routing/deprecation-status.ts";
import type { Route } from "../routing/route.ts";
import { HaldaneError } from "../util/errors.ts";

/** Why a version cannot be promoted. A brownout is in the way only until it ends. */
export interface Obstacle {
  isLasting: boolean;
  reason: string;
}

/**
 * A promotion must not bring callers under a sunset that they did not have. So a line that is to end can still
 * get a fix, until it has ended, but it cannot become the default.
 */
export function sunsetAheadOf(route: Route, version: string, nowMs: number): Obstacle | undefined {
  const line = lineOf(version);
  const { closed } = deprecationStatusOf(route.deprecations, version, nowMs) ?? {};
  const targets = opensLine(route, version) || closed?.by === "sunset" ? [version, line] : [version];
  const target = targets.find((each) => route.deprecations[each]?.sunsetAt);
  if (target !== undefined) {
    const withdrawal = commandLine("deprecate", route, target, "--withdraw");
    const reason = `${version} would be promoted into the sunset of ${route.endpoint}@${target}, at ${route.deprecations[target]?.sunsetAt}. To withdraw that first: ${withdrawal}`;
    return { isLasting: true, reason };
  }
  if (closed?.by !== "brownout") return undefined;
  return { isLasting: false, reason: `${route.endpoint}@${line} is in a brownout until ${closed.until}.` };
}

export function checkClearOfSunset(route: Route, version: string, nowMs: number): void {
  const obstacle = sunsetAheadOf(route, version, nowMs);
  if (obstacle) throw new HaldaneError("conflict", "sunset_ahead", obstacle.reason);
}
