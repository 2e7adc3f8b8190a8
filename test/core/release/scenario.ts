import { applyDecision } from "../../../lib/core/decision/apply.ts";
import { resolvePolicy } from "../../../lib/core/release/resolve-policy.ts";
import { start } from "../../../lib/core/release/start.ts";
import { emptyRoute, withPromoted } from "../../../lib/core/routing/changes.ts";
import { iso } from "../../../lib/core/util/time.ts";

export const NOW = Date.parse("2027-01-04T10:00:00Z");

export const by = (actor, reason?) => ({ actor, nowMs: NOW, reason });
export const ref = (version) => ({ version, digest: `sha256:${version}` });

/** A route on which these versions were promoted in turn. */
export const routeWith = (...versions) =>
  versions.reduce(
    (route, version) => withPromoted(route, ref(version), NOW),
    emptyRoute("summarize", "production"),
  );

export const started = (route, version, policy?) =>
  start(
    route,
    { id: "rel_1", candidate: ref(version), policy: resolvePolicy(policy), objections: [] },
    by("author"),
  );

/** What follows from a decision. `requestsPerSecond: undefined` stands for evidence that could not be read. */
export function looked({ route, release }, decision, look = {}) {
  const { nowMs, requestsPerSecond } = { nowMs: NOW, requestsPerSecond: 1, ...look };
  return applyDecision(
    { route, release, nowMs },
    { reasons: [], checks: [], ...decision },
    requestsPerSecond,
  );
}

/** A release of 1.0.1 over 1.0.0 that has just entered the first stage of a resolved policy, at time 0. */
export function releaseOf(policy, changes = {}) {
  const [{ phase: state, percent }] = policy.stages;
  const times = { startedAt: iso(0), deadlineAt: iso(policy.deadlineSeconds * 1000) };
  const { release } = started(routeWith("1.0.0"), "1.0.1");
  return { ...release, ...times, policy, state, percent, stages: [{ startedAt: iso(0) }], ...changes };
}

/** A release of 1.0.1 over 1.0.0, moved on until it is in the given state. */
export function releaseIn(state, policy?) {
  let current = started(routeWith("1.0.0"), "1.0.1", policy);
  if (state === "rejected") return looked(current, { action: "roll_back" });
  if (state === "inconclusive") return looked(current, { action: "give_up" });
  if (state === "rolled_back") return looked(releaseIn("canary", policy), { action: "roll_back" });
  while (current.release.state !== state) current = looked(current, { action: "advance" });
  return current;
}

export function codeOf(action) {
  try {
    action();
    return "acts";
  } catch (error) {
    return error.code ?? error;
  }
}
