import type { Act } from "../audit/entry.ts";
import { lineOf, stableOf } from "../routing/changes.ts";
import type { Deprecation } from "../routing/deprecation.ts";
import type { Route } from "../routing/route.ts";
import type { RouteChange } from "../routing/route-change.ts";
import { routeEntry } from "../routing/route-change.ts";
import { includes, isRolledBack } from "../routing/versions.ts";
import { HaldaneError } from "../util/errors.ts";
import { DAY_MS, inUtc, iso, MINUTE_MS } from "../util/time.ts";
import { cutOffBy } from "./cut-off.ts";
import { checkBrownoutOrder, checkSunsetOrder } from "./order.ts";
import type { DeprecationRequest } from "./request.ts";

export interface Circumstances {
  minNoticeDays: number;
  /** Who has called lately, and by what name: no version, a line such as `1`, or a version. */
  activeCallers: { consumer: string; asked?: string }[];
}

/** Deprecates a version (`1.4.2`) or a line (`1`), unless that would end something by accident or without notice. */
export function announce(
  route: Route,
  target: string,
  request: DeprecationRequest,
  act: Act,
  circumstances: Circumstances,
): RouteChange {
  if (!exists(route, target)) throw neverStable(route, target);
  const deprecation = deprecationOf(route, target, request, act.nowMs);
  checkSunsetOrder(deprecation);
  checkBrownoutOrder(deprecation);
  checkSuccessor(route, target, deprecation);
  const overrides = [
    checkLastVersion(route, target, deprecation, request),
    checkNotice(route.deprecations[target], deprecation, request, act.nowMs, circumstances.minNoticeDays),
    checkConsumers(route, target, deprecation, request, circumstances.activeCallers, act.nowMs),
  ];
  const sunset = deprecation.sunsetAt ? `, with a sunset at ${deprecation.sunsetAt}` : "";
  const summary = [`${route.endpoint}@${target} is deprecated${sunset}.`, ...overrides]
    .filter(Boolean)
    .join(" ");
  return {
    route: { ...route, deprecations: { ...route.deprecations, [target]: deprecation } },
    entries: [routeEntry(route, act, { action: "deprecation.announced", summary, version: target })],
  };
}

function exists(route: Route, target: string): boolean {
  return route.released.some(({ version }) => includes(target, version));
}

function deprecationOf(
  route: Route,
  target: string,
  request: DeprecationRequest,
  nowMs: number,
): Deprecation {
  const {
    deprecatedAt = route.deprecations[target]?.deprecatedAt ?? iso(nowMs),
    sunsetAt,
    brownouts = [],
  } = request;
  const successors = [stableOf(route, lineOf(target)), stableOf(route)].map((stable) => stable?.version);
  return {
    deprecatedAt: inUtc(deprecatedAt),
    sunsetAt: sunsetAt && inUtc(sunsetAt),
    successor:
      request.successor ??
      successors.find((version) => version && !includes(target, version) && !isRolledBack(route, version)),
    reason: request.reason,
    brownouts: brownouts.map(({ from, until }) => ({ from: inUtc(from), until: inUtc(until) })),
    atSunset: request.atSunset ?? "gone",
  };
}

function checkSuccessor(route: Route, target: string, { successor, atSunset, sunsetAt }: Deprecation): void {
  const refuse = (message: string): HaldaneError => new HaldaneError("invalid", "invalid_successor", message);
  if (successor === undefined) {
    if (atSunset === "successor")
      throw refuse("There is no successor to serve at the sunset. Release one first.");
    return;
  }
  if (!exists(route, successor)) throw refuse(neverStable(route, successor).message);
  const version = route.lines[successor]?.version ?? successor;
  if (isRolledBack(route, version)) throw refuse(`The successor, ${version}, was rolled back. Name another.`);
  if (includes(target, version))
    throw refuse(`The successor, ${successor}, is itself what is being deprecated.`);
  const endsFirst = Object.entries(route.deprecations).some(
    ([other, theirs]) =>
      includes(other, version) && theirs.sunsetAt && (!sunsetAt || theirs.sunsetAt <= sunsetAt),
  );
  if (endsFirst) throw refuse(`The successor, ${successor}, has a sunset that is no later. Name another.`);
}

// Each check below throws, or returns the sentence that records its override, or has nothing to say.

function checkLastVersion(
  route: Route,
  target: string,
  { sunsetAt }: Deprecation,
  request: DeprecationRequest,
): string | undefined {
  if (!sunsetAt || !includes(target, stableOf(route)?.version)) return undefined;
  if (request.endEndpoint) return "This ends the endpoint.";
  const message = `${route.endpoint}@${target} is what ${route.endpoint} serves, so its sunset would end the endpoint. Release a successor first, or set endEndpoint (--end-endpoint).`;
  throw new HaldaneError("conflict", "last_version", message);
}

function checkNotice(
  before: Deprecation | undefined,
  next: Deprecation,
  request: DeprecationRequest,
  nowMs: number,
  minNoticeDays: number,
): string | undefined {
  // Notice runs from now, whatever `deprecatedAt` says, to the first outage that had not been announced.
  const announced = (from: string, until?: string): boolean =>
    (before?.sunsetAt !== undefined && before.sunsetAt <= from) ||
    (until !== undefined && !!before?.brownouts.some((old) => old.from <= from && until <= old.until));
  const outages = [...next.brownouts, ...(next.sunsetAt ? [{ from: next.sunsetAt, until: undefined }] : [])];
  // A minute's grace, so that a date worked out as "now plus the notice" is not refused for being late.
  const earliest = iso(nowMs + minNoticeDays * DAY_MS - MINUTE_MS);
  if (!outages.some(({ from, until }) => from < earliest && !announced(from, until))) return undefined;
  if (request.shortNotice && request.reason)
    return `The minimum notice of ${minNoticeDays} days was overridden.`;
  const message = `Consumers are owed ${minNoticeDays} days' notice of a sunset or a brownout, so none can be before ${earliest}. To shorten it, set shortNotice (--short-notice) and give a reason.`;
  throw new HaldaneError("conflict", "notice_too_short", message);
}

function checkConsumers(
  route: Route,
  target: string,
  next: Deprecation,
  request: DeprecationRequest,
  callers: Circumstances["activeCallers"],
  nowMs: number,
): string | undefined {
  const cutOff = cutOffBy(route, target, next, callers, nowMs);
  const consumers = [...new Set(cutOff.map(({ consumer }) => consumer))].sort();
  if (consumers.length === 0) return undefined;
  const names =
    consumers.length > 10
      ? `${consumers.slice(0, 10).join(", ")} and ${consumers.length - 10} more`
      : consumers.join(", ");
  if (request.force) return `It was forced on active consumers: ${names}.`;
  const message = `This sunset would cut off active consumers: ${names}. Move them first, serve them the successor (--at-sunset successor), or set force (--force).`;
  throw new HaldaneError("conflict", "active_consumers", message, { details: { consumers } });
}

function neverStable({ endpoint, environment }: Route, target: string): HaldaneError {
  return new HaldaneError(
    "not_found",
    "never_stable",
    `${endpoint}@${target} has never been stable in ${environment}.`,
  );
}
