import { normal } from "./seeded.ts";
import { trafficScenario } from "./traffic.ts";

const always = (changes) => () => () => changes;
const clipped = (random, sigma, most) => Math.max(-most, Math.min(most, sigma * normal(random)));

/** An edit that is truly inside every tolerance and every term of the contract. */
const harmless = (random, { promptTokens }) => ({
  promptTokens: Math.round(promptTokens * (1.05 + clipped(random, 0.08, 0.15))),
  length: 1 + clipped(random, 0.06, 0.12),
  refusals: 0.02 + clipped(random, 0.003, 0.008),
});

const CACHED = { promptTokens: 4000, cachedPrice: 0.1 };
const BUSY = { perDay: 345_600, isFlat: true, everyAnalysis: true };
const thumbs = (share, stable, candidate, lateSeconds = 3600) => ({ share, stable, candidate, lateSeconds });
const experiment = { preset: "experiment", goal: { metric: "feedback.score" } };

const SETTINGS = {
  identical: {},
  tenants20: { tenants: 20 },
  tenants50: { tenants: 50 },
  tenants300: { tenants: 300 },
  quiet: { perDay: 1000 },
  edits20: { tenants: 20, edit: harmless },
  edits50: { tenants: 50, edit: harmless },
  edits300: { tenants: 300, edit: harmless },
  editsQuiet: { perDay: 1000, edit: harmless },
  hotfix: { perDay: 1000, policy: "hotfix" },
  cached1000: { perDay: 1000, both: CACHED },
  cached3000: { perDay: 3000, both: CACHED },
  oneBurst: {
    ...BUSY,
    candidate(random) {
      const from = 4500 * random();
      return ({ seconds }) => seconds >= from && seconds < from + 60 && { rateLimited: 0.8 };
    },
  },
  thumbs: { thumbs: thumbs(0.02, 0.8, 0.8) },
  thumbsFall: { thumbs: thumbs(0.1, 0.8, 0.4) },
  fewerRefusals: { both: { isEven: true }, stable: { refusals: 0.25 } },
  moreValidJson: { both: { validJson: 0.99 }, stable: { validJson: 0.8 } },
  raisedTimeout: { stable: { timeoutMs: 5800 } },
  // A slice may ask a person first, and the release is rejected a little later.
  moreErrors: { until: undefined, tenants: 50, candidate: always({ errors: 0.05 }) },
  oneTenantRefused: {
    tenants: 50,
    candidate:
      () =>
      ({ who }) =>
        who.rank === 2 && { refusals: 0.5, isEven: true },
  },
  moreRefusals: { candidate: always({ refusals: 0.06 }) },
  failsLive: {
    candidate:
      () =>
      (_, { isShadow }) =>
        !isShadow && { errors: 0.15, isEven: true },
  },
  limitedFromHalf: {
    candidate:
      () =>
      (_, { release }) =>
        release.percent >= 50 && { rateLimited: 0.3 },
  },
  uncacheable: { both: CACHED, candidate: always({ cachedPrice: undefined }) },
  noLift: { policy: experiment, thumbs: thumbs(1, 0.3, 0.3, 0) },
  lift: { policy: experiment, thumbs: thumbs(1, 0.3, 0.36, 0) },
};

/** A release that waits for a person or for a higher limit has not finished by itself. */
const until = ({ hold }) => ["review", "approval", "budget"].includes(hold?.waitingFor);

export const TRAFFIC_SCENARIOS = Object.fromEntries(
  Object.entries(SETTINGS).map(([name, settings]) => [name, trafficScenario({ until, ...settings })]),
);
