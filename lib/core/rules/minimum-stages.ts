import type { Approval, Policy, Stage } from "../release/policy.ts";
import { describeStage } from "../release/stage.ts";
import { atLeast, atMost, differs, equal, type Orders, sameNames, weaknessesBy } from "./order.ts";

/** A larger share reaches callers sooner, and a much smaller one makes the next step a leap. This lets 90% stand for 95%. */
const LEAST_PART_OF_SHARE = 0.9;

const APPROVALS = [undefined, "required", "independent"];

export function asksAsMuch(approval: Approval | undefined, least: Approval | undefined): string | false {
  return APPROVALS.indexOf(approval) < APPROVALS.indexOf(least) && differs(approval, least);
}

/** Only then can a stage end before it has had its requests. */
export function isProvedInShadow({ stages, proofFrom }: Policy): boolean {
  return proofFrom === "shadow" && stages[0]?.phase === "shadow";
}

/** Each of the minimum's stages has to be there, in its order. More can stand between them. */
export function stageWeaknesses(policy: Policy, minimum: Policy): string[] {
  const orders = stageOrders(isProvedInShadow(policy) && isProvedInShadow(minimum));
  const weaknesses: string[] = [];
  const matched: Stage[] = [];
  let rest = policy.stages;
  for (const least of minimum.stages) {
    const faultsOf = (stage: Stage): string[] => weaknessesBy(orders, stage, least);
    const alike = rest.filter(
      ({ phase, percent }) => phase === least.phase && isNear(percent, least.percent),
    );
    const stage = alike.find((each) => faultsOf(each).length === 0) ?? alike[0];
    if (!stage) {
      weaknesses.push(`lack ${describeStage(least)}`);
      continue;
    }
    weaknesses.push(...faultsOf(stage).map((fault) => `have ${describeStage(stage)}, whose ${fault}`));
    matched.push(stage);
    rest = rest.slice(rest.indexOf(stage) + 1);
  }
  for (const stage of policy.stages.filter((each) => each.consumers && !matched.includes(each)))
    weaknesses.push(`have ${describeStage(stage)}, a targeted stage that the minimum does not have`);
  if (weaknesses.length === 0 && shareBeforeProof(policy) > shareBeforeProof(minimum))
    weaknesses.push(`reach ${shareBeforeProof(policy)}% before the proof that the minimum asks for sooner`);
  return weaknesses;
}

function isNear(percent: number, least: number): boolean {
  return percent <= least && percent >= LEAST_PART_OF_SHARE * least;
}

function stageOrders(canEndOnTime: boolean): Orders<Stage> {
  return {
    phase: equal,
    percent: atMost(),
    minSeconds: atLeast(),
    minRequests: atLeast(),
    maxSeconds: (value, least) => canEndOnTime && atLeast(Infinity)(value, least),
    approval: asksAsMuch,
    consumers: sameNames,
  };
}

/** Proof is due before baking, or else before promotion, so a stage that is added at the end would put it off. */
function shareBeforeProof({ stages }: Policy): number {
  const last = stages.find((_, index) => (stages[index + 1]?.phase ?? "baking") === "baking");
  return last && !last.consumers ? last.percent : 0;
}
