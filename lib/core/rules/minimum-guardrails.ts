import { afterShifts, type Guardrail, type IntendedShift } from "../analysis/guardrail.ts";
import { EVERY_GRADE, metricNamed } from "../analysis/metrics.ts";
import { fractionOf, type Margin } from "../analysis/tolerance.ts";
import { LEAST_GRADE } from "../release/fit-policy.ts";
import type { Policy } from "../release/policy.ts";
import { any, atLeast, atMost, differs, equal, type Orders, staysOn, weaknessesBy } from "./order.ts";

/** Whether a margin allows more than another, for some value of stable's. */
function isWider(margin: Margin, least: Margin): boolean {
  const partsOf = ({ tolerance, floor = 0 }: Margin): { fraction: number; amount: number } =>
    typeof tolerance === "number"
      ? { fraction: 0, amount: tolerance }
      : { fraction: fractionOf(tolerance), amount: floor };
  const [ours, theirs] = [partsOf(margin), partsOf(least)];
  return ours.fraction > theirs.fraction || ours.amount > theirs.amount;
}

const directionOf = ({ metric, worse }: Guardrail): string => worse ?? metricNamed(metric).worse ?? "either";

const ORDERS: Orders<Guardrail> = {
  metric: any,
  category: any,
  perCategory: staysOn,
  tolerance: (tolerance, least, [{ floor }, { floor: leastFloor }]) => {
    if (least === undefined) return false;
    if (tolerance === undefined) return differs(tolerance, least);
    const show = (amount: Margin["tolerance"], lowest?: number): string =>
      typeof amount === "string" && lowest ? `${amount} with a floor of ${lowest}` : String(amount);
    return (
      isWider({ tolerance, floor }, { tolerance: least, floor: leastFloor }) &&
      differs(show(tolerance, floor), show(least, leastFloor))
    );
  },
  // It is part of the tolerance.
  floor: any,
  ruleOut: (value, least, [, { tolerance }]) => {
    if (value === undefined || least === false || tolerance === undefined) return false;
    const isWeaker =
      value === false || least === undefined || isWider({ tolerance: value }, { tolerance: least });
    return isWeaker && differs(value, least);
  },
  range: equal,
  worse: (_, __, [guardrail, least]) =>
    least.tolerance !== undefined &&
    !["either", directionOf(least)].includes(directionOf(guardrail)) &&
    differs(directionOf(guardrail), directionOf(least)),
  min: atLeast(-Infinity),
  max: atMost(),
};

/** Whether the minimum has the shift too, so that it takes nothing away. */
export function isAllowedShift({ metric, upTo }: IntendedShift, { intendedShifts }: Policy): boolean {
  const allowed = intendedShifts.find((each) => each.metric === metric);
  if (allowed?.upTo === undefined) return allowed !== undefined;
  return upTo !== undefined && !isWider({ tolerance: upTo }, { tolerance: allowed.upTo });
}

export function guardrailWeaknesses(policy: Policy, minimum: Policy): string[] {
  const shifts = policy.intendedShifts.filter((shift) => isAllowedShift(shift, minimum));
  const own = policy.guardrails.map((each) => afterShifts(each, shifts));
  const required = minimum.guardrails.map((each) => afterShifts(each, minimum.intendedShifts));
  const missing = required.filter((least) => !twinOf(least, own) && checksAnything(least));
  return [
    ...missing.map((least) => `lack ${nameOf(least)}`),
    ...own.flatMap((guardrail) => {
      const least = twinOf(guardrail, required) ?? displacedBy(guardrail, required);
      const faults = least ? weaknessesBy(ORDERS, guardrail, least) : [];
      return faults.map((fault) => `have ${nameOf(guardrail)}, whose ${fault}`);
    }),
  ];
}

/** What the minimum asks of a guardrail that it does not have, where that one would act in place of one that it has. */
function displacedBy({ metric, category }: Guardrail, required: Guardrail[]): Guardrail | undefined {
  const general = twinOf({ metric }, required);
  if (category && general?.perCategory) return { ...general, perCategory: undefined };
  const everyGrade = twinOf({ metric: EVERY_GRADE }, required);
  if (!category && everyGrade && metric.startsWith("grade.")) return { min: LEAST_GRADE, ...everyGrade };
  // One guardrail's range clips the scores of all that are on its metric.
  const sibling = required.find((each) => each.metric === metric);
  return sibling && { metric, range: sibling.range };
}

function twinOf({ metric, category }: Guardrail, among: Guardrail[]): Guardrail | undefined {
  return among.find((each) => each.metric === metric && each.category === category);
}

function checksAnything({ tolerance, min, max }: Guardrail): boolean {
  return (tolerance ?? min ?? max) !== undefined;
}

function nameOf({ metric, category }: Guardrail): string {
  return category ? `${metric} in ${category}` : metric;
}
