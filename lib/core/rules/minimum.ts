// When one policy is weaker than another. docs/teams.md states the order.
import { type Policy, strictestApproval } from "../release/policy.ts";
import { PRESETS } from "../release/presets.ts";
import { describeWindows, opensOnlyWithin } from "../release/window.ts";
import { listed } from "../text/format.ts";
import { guardrailWeaknesses, isAllowedShift } from "./minimum-guardrails.ts";
import { asksAsMuch, isProvedInShadow, stageWeaknesses } from "./minimum-stages.ts";
import {
  any,
  atLeast,
  atMost,
  differs,
  equal,
  type Order,
  type Orders,
  sameNames,
  staysOn,
  weaknessesBy,
} from "./order.ts";

/** A minimum without stages asks nothing of what happens in them. */
function inStages<Value>(order: Order<Value, Policy>): Order<Value, Policy> {
  return (value, least, policies) => policies[1].stages.length > 0 && order(value, least, policies);
}

/** An exception that the author declares would lift a check, were the author also the one to approve it. */
function unlessApproved(policy: Policy, what: string[]): string | false {
  const isOpen = what.length > 0 && strictestApproval(policy) !== "independent";
  return isOpen && `names ${listed(what)}, which needs an independent approval in the policy`;
}

const SHADOW_ORDERS: Orders<Policy["shadow"]> = {
  sampleRate: atLeast(),
  maxCalls: atLeast(Infinity),
  maxRepeats: atLeast(Infinity),
  maxJudgeCalls: atLeast(Infinity),
  maxCostUsd: atLeast(Infinity),
};

const ORDERS: Orders<Policy> = {
  preset: any,
  gateApproval: asksAsMuch,
  stages: inStages((_, __, policies) => stageWeaknesses(...policies)),
  keepOnStable: inStages(sameNames),
  guardrails: (_, __, policies) => guardrailWeaknesses(...policies),
  intendedShifts: inStages((shifts, _, [policy, minimum]) =>
    unlessApproved(
      policy,
      shifts.filter((shift) => !isAllowedShift(shift, minimum)).map(({ metric }) => metric),
    ),
  ),
  lookSeconds: inStages(atMost()),
  // Less loses late evidence, and more delays a rollback.
  settleSeconds: inStages(equal),
  // At its deadline a release returns to stable.
  deadlineSeconds: any,
  maxObservationsPerSecond: inStages(atLeast()),
  shadow: inStages((value, least) => weaknessesBy(SHADOW_ORDERS, value, least).map((fault) => `.${fault}`)),
  // Proof from shadow lets the later stages end on time, without their requests.
  proofFrom: inStages((value, least, [policy, minimum]) => {
    if (value === "shadow" && least !== "shadow") return differs(value, least);
    if (!isProvedInShadow(policy) || isProvedInShadow(minimum)) return false;
    const requests = minimum.stages.reduce((sum, { minRequests }) => sum + minRequests, 0);
    return (
      (policy.minLiveAnswers ?? 0) < requests &&
      `is shadow, so minLiveAnswers has to make up for the ${requests} requests of the minimum's stages`
    );
  }),
  relaxAfterSeconds: inStages(atLeast(Infinity)),
  minLiveAnswers: inStages(atLeast()),
  hedge: inStages(staysOn),
  rateLimitPauseSeconds: inStages(atMost(0)),
  judge: inStages(equal),
  judgeCriteria: inStages(equal),
  lossTolerance: inStages(atMost()),
  requireJudge: staysOn,
  applyStableChecks: staysOn,
  changedCases: (declared = [], allowed = [], [policy]) => {
    const excused = allowed.flatMap(({ cases }) => cases);
    const ids = declared.flatMap(({ cases }) => cases).filter((id) => !excused.includes(id));
    return !excused.includes("*") && unlessApproved(policy, ids.slice(0, 10));
  },
  smokeTestFallbacks: staysOn,
  gradesPerDay: atLeast(),
  // A goal decides in place of review.
  goal: inStages((goal, least, [policy]) =>
    least ? equal(goal, least) : unlessApproved(policy, goal ? [goal.metric] : []),
  ),
  alarms: (alarms, least) => least.filter((name) => !alarms.includes(name)).map((name) => `lack ${name}`),
  windows: (_, __, [policy, minimum]) =>
    !opensOnlyWithin(policy, minimum) && `open outside the minimum's: ${describeWindows(minimum)}`,
  timeZone: (zone, least, [, { windows }]) => windows.length > 0 && equal(zone, least),
  // More keeps callers' text for longer, and less takes review away.
  keepTextDays: inStages(equal),
  keepRequestText: (value, least, [{ keepTextDays }]) => keepTextDays !== undefined && equal(value, least),
};

/** Each way in which a policy is weaker than the minimum, as a sentence. */
export function weaknessesOf(policy: Policy, minimum: Policy): string[] {
  return weaknessesBy(ORDERS, policy, minimum).map((weakness) => `Its ${weakness}.`);
}

/** A longer preset analyses less often only to save cost. Under a minimum it keeps the minimum's pace. */
export function withPaceOf(minimums: Policy[], policy: Policy): Policy {
  if (policy.lookSeconds !== PRESETS[policy.preset].lookSeconds) return policy;
  const paces = minimums.filter(({ stages }) => stages.length > 0).map(({ lookSeconds }) => lookSeconds);
  return { ...policy, lookSeconds: Math.min(policy.lookSeconds, ...paces) };
}
