import type { Arm } from "../analysis/evidence.ts";
import { isDrawn } from "../graders/sampling.ts";
import { assign } from "./assignment.ts";
import type { Resolution } from "./resolve.ts";
import type { Route } from "./route.ts";
import type { SamplingCap } from "./sampling-cap.ts";

/** The name that a caller gives to a kind of input. */
export const CATEGORY = /^[ -~]{1,64}$/;

/** What one instance records at most, of each arm and of a route without a trial. */
const MOST_A_SECOND = { onTrial: 200, watched: 20 };

/** A request's part in a release, all of it fixed before the outcome is known. */
export interface Draw {
  arm: Arm;
  subject?: string;
  /** How the request is recorded, and the chance that it had of that. */
  record?: { as: "response" | "pair"; sampleRate: number };
}

interface DrawOptions {
  subject?: string;
  random(): number;
  limitRate: SamplingCap;
}

export function draw(
  route: Route,
  { trial, isOptedIn }: Pick<Resolution, "trial" | "isOptedIn">,
  options: DrawOptions,
): Draw {
  const { random, limitRate } = options;
  const share = trial && isOptedIn ? { ...trial, percent: 100 } : trial;
  const { arm, subject } = share ? assign(share, options.subject, random) : ({ arm: "stable" } as Draw);
  const isShadow = trial?.percent === 0;
  const sampleRate = trial
    ? limitRate(
        trial.releaseId + arm,
        isShadow ? trial.shadowRate : trial.sampleRate[arm],
        MOST_A_SECOND.onTrial,
      )
    : watchedRateOf(route, limitRate);
  if (random() >= sampleRate) return { arm, subject };
  return { arm, subject, record: { as: isShadow ? "pair" : "response", sampleRate } };
}

/** Shadow pairs come late, and stop once there are enough. So stable's responses are sampled beside them. */
export function drawBesideShadow(route: Route, requestId: string, limitRate: SamplingCap): Draw["record"] {
  const sampleRate = watchedRateOf(route, limitRate);
  return isDrawn(`shadow ${requestId}`, sampleRate) ? { as: "response", sampleRate } : undefined;
}

/** The chance that a response is recorded for the watch over stable. */
function watchedRateOf({ endpoint, environment, watchRate }: Route, limitRate: SamplingCap): number {
  return limitRate(`${endpoint} ${environment}`, watchRate, MOST_A_SECOND.watched);
}
