import type { Deprecation } from "../routing/deprecation.ts";
import { servedBy } from "../routing/resolve.ts";
import type { Routing } from "../routing/route.ts";

/**
 * The callers whom a deprecation would at some time leave with no answer, and who would have one without it.
 * That takes in those whom another sunset hands on to its target, now or later.
 */
export function cutOffBy<Caller extends { asked?: string }>(
  route: Routing,
  target: string,
  deprecation: Deprecation,
  callers: Caller[],
  nowMs: number,
): Caller[] {
  const { [target]: _, ...others } = route.deprecations;
  const without = { ...route, trial: undefined, deprecations: others };
  const within = { ...without, deprecations: { ...others, [target]: deprecation } };
  const closings = Object.values(within.deprecations).flatMap(({ sunsetAt, brownouts }) =>
    sunsetAt ? [sunsetAt, ...brownouts.map(({ from }) => from)] : [],
  );
  const momentsMs = [...new Set(closings.map((time) => Math.max(nowMs, Date.parse(time))))];
  return callers.filter(({ asked }) =>
    momentsMs.some((atMs) => servedBy(without, asked, atMs) && !servedBy(within, asked, atMs)),
  );
}
