import type { Boundary } from "./boundary.ts";
import { type Contract, isFix, type Term, termsOf } from "./contract.ts";
import type { IntendedShift } from "./guardrail.ts";
import { contractBoundary, warningBoundary } from "./risk.ts";
import { type Shift, shiftIn } from "./shift.ts";
import type { Tally } from "./tally.ts";

export interface Breaches {
  shown: Shift[];
  /** Short of being shown, and likely enough to wait for. */
  suspected: Shift[];
}

/** The terms of stable's contract that the candidate has left. */
export function breachesOf(
  { overall }: Tally,
  contract: Contract | undefined,
  intendedShifts: IntendedShift[],
): Breaches {
  const terms = termsOf(contract);
  const shiftOf = (term: Term, boundary: Boundary): Shift => shiftIn(overall, term.metric, term, boundary);
  const warning = warningBoundary(2 * terms.length);
  const shifts = terms
    .flatMap((term) => bindingTerm(term, intendedShifts) ?? [])
    .filter(
      (term) =>
        overall[term.metric.measure] && !isFix(term, overall) && shiftOf(term, warning).verdict === "changed",
    )
    .map((term) => shiftOf(term, contractBoundary(terms.length)));
  return {
    shown: shifts.filter(({ verdict }) => verdict === "changed"),
    suspected: shifts.filter(({ verdict }) => verdict !== "changed"),
  };
}

/** An intended shift stands in for a default term, but not for one that stable published: that is a promise. */
function bindingTerm(term: Term, intendedShifts: IntendedShift[]): Term | undefined {
  const shift = intendedShifts.find(({ metric }) => metric === term.metric.name);
  if (!shift || term.isPublished) return term;
  return shift.upTo === undefined ? undefined : { ...term, tolerance: shift.upTo };
}
