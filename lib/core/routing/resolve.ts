import type { BundleRef, PublishedBundle } from "../bundle/schema.ts";
import { HaldaneError } from "../util/errors.ts";
import { iso } from "../util/time.ts";
import { isMajor, lineOf } from "./changes.ts";
import { type DeprecationStatus, deprecationStatusOf } from "./deprecation-status.ts";
import type { Route, Routing, Trial } from "./route.ts";
import { HOW_TO_WRAP, isExact, nameOf } from "./target.ts";
import { isRolledBack } from "./versions.ts";

/** How long after it was read a route may still send a request to a candidate. A rollback promises 5 seconds. */
export const ROUTE_TRUSTED_MS = 4500;
export const ROUTE_REFRESH_MS = 2000;

const RETRY_AFTER_SECONDS = 5;

/** What a client that calls the model itself is told. */
export interface RouteDocument {
  route: Route;
  /** By version: stable and the candidate, for the pin that was asked about. */
  bundles: Record<string, PublishedBundle>;
}

export interface Resolution {
  stable: BundleRef;
  /** The trial that the request takes part in. */
  trial?: Trial;
  /** The caller named the line that the trial opens. `stable` is then the candidate, and nothing stands in for it. */
  isOptedIn?: boolean;
  /** Of the version that was asked for. If that is closed, `stable` is its successor. */
  deprecationStatus?: DeprecationStatus;
}

/** A version that does not answer, with all that a response needs to say why. */
export class VersionGone extends HaldaneError {
  readonly deprecationStatus: DeprecationStatus;

  constructor(endpoint: string, deprecationStatus: DeprecationStatus) {
    const { version, deprecation, closed } = deprecationStatus;
    const { sunsetAt } = deprecation;
    const successor = deprecation.successor && `${endpoint}@${deprecation.successor}`;
    const [code, state] =
      closed?.by === "brownout"
        ? ["version_browned_out", `is in an announced brownout until ${closed.until}, ahead of its sunset`]
        : ["version_gone", `was sunset at ${sunsetAt}`];
    const fix = successor ? `Use ${successor}.` : "It has no successor.";
    super("gone", code, `${endpoint}@${version} ${state}. ${fix}`, {
      details: { param: "model", successor, sunsetAt },
    });
    this.deprecationStatus = deprecationStatus;
  }
}

export function checkServed({ endpoint, environment, archived }: Routing): void {
  if (!archived) return;
  const message = `${endpoint} was archived in ${environment} at ${archived.at}.`;
  throw new HaldaneError("gone", "endpoint_archived", message, { details: { param: "model" } });
}

/** Who serves a pin now. Throws if nothing does. */
export function resolve(route: Routing, asked: string | undefined, nowMs: number): Resolution {
  checkServed(route);
  const { trial } = route;
  if (trial && optsIn(route, trial, asked)) {
    if (trial.isSuspended || hasLapsed(trial, nowMs)) throw candidateUnavailable(route, asked);
    return { stable: trial.candidate, trial, isOptedIn: true };
  }

  const stable = stableOf(route, asked);
  if (!stable) throw notReleased(route, asked);
  const deprecationStatus = deprecationStatusOf(route.deprecations, stable.version, nowMs);
  if (!deprecationStatus?.closed)
    return { stable, trial: trialOf(route, asked, stable, nowMs), deprecationStatus };

  const successor = successorOf(route, deprecationStatus, nowMs, []);
  if (!successor) throw new VersionGone(route.endpoint, deprecationStatus);
  return {
    stable: successor.stable,
    trial: trialOf(route, successor.pin, successor.stable, nowMs),
    deprecationStatus,
  };
}

/** The version that answers a pin outside a canary's draw, if one does. */
export function servedBy(route: Routing, pin: string | undefined, nowMs: number): string | undefined {
  try {
    return resolve(route, pin, nowMs).stable.version;
  } catch (error) {
    if (error instanceof HaldaneError) return undefined;
    throw error;
  }
}

/** The successor that answers for a closed version. One that has closed too hands on to its own. */
function successorOf(
  route: Routing,
  { version, deprecation }: DeprecationStatus,
  nowMs: number,
  passed: string[],
): { pin: string; stable: BundleRef } | undefined {
  const { successor: pin, atSunset } = deprecation;
  if (atSunset !== "successor" || pin === undefined || passed.includes(version)) return undefined;
  const stable = stableOf(route, pin);
  if (!stable) return undefined;
  const deprecationStatus = deprecationStatusOf(route.deprecations, stable.version, nowMs);
  return deprecationStatus?.closed
    ? successorOf(route, deprecationStatus, nowMs, [...passed, version])
    : { pin, stable };
}

function stableOf({ lines, defaultLine, released }: Routing, pin = defaultLine): BundleRef | undefined {
  if (pin === undefined) return undefined;
  return isExact(pin) ? released.find(({ version }) => version === pin) : lines[pin];
}

/** Whether callers who name a major release's line get its candidate: they do unless it has a sound stable version. */
export function takesOptIns(route: Pick<Route, "lines" | "released">, line: string): boolean {
  const stable = route.lines[line];
  return !stable || isRolledBack(route, stable.version);
}

function optsIn(route: Routing, trial: Trial, pin: string | undefined): boolean {
  const line = lineOf(trial.candidate.version);
  const isInCanary = trial.percent > 0 || trial.isSuspended === true;
  return pin === line && isInCanary && isMajor(trial) && takesOptIns(route, line);
}

function hasLapsed({ leaseExpiresAt }: Trial, nowMs: number): boolean {
  return nowMs >= Date.parse(leaseExpiresAt);
}

function trialOf(
  { trial }: Routing,
  pin: string | undefined,
  stable: BundleRef,
  nowMs: number,
): Trial | undefined {
  if (trial?.baseline.version !== stable.version || hasLapsed(trial, nowMs)) return undefined;
  if (pin === undefined || pin === lineOf(trial.candidate.version)) return trial;
  // Callers of the old line lend their requests to a major release's shadow, and are never served by it.
  return trial.percent === 0 && isMajor(trial) ? trial : undefined;
}

/** For a route that could not be read lately: its trial may have been rolled back since. */
export function withLeaseLapsed(route: Route): Route {
  return { ...route, trial: route.trial && { ...route.trial, leaseExpiresAt: iso(0) }, watchRate: 0 };
}

function candidateUnavailable({ endpoint }: Routing, pin: string | undefined): HaldaneError {
  const message = `${nameOf({ endpoint, pin })} is still being released, and its candidate is out of traffic for the moment. Try again.`;
  return new HaldaneError("unavailable", "candidate_unavailable", message, {
    details: { retryAfterSeconds: RETRY_AFTER_SECONDS },
  });
}

export function notReleased(
  route: Pick<Route, "endpoint" | "environment"> & Partial<Route>,
  pin?: string,
): HaldaneError {
  const { endpoint, environment, lines = {} } = route;
  const served = Object.values(lines).map(({ version }) => version);
  const name = nameOf({ endpoint, pin });
  const fix =
    served.length > 0
      ? `Stable: ${served.join(", ")}.`
      : `GET /v1/models lists what has been. ${HOW_TO_WRAP}`;
  return new HaldaneError(
    "not_found",
    "model_not_found",
    `${name} has not been released to ${environment}. ${fix}`,
    {
      details: { param: "model" },
    },
  );
}
