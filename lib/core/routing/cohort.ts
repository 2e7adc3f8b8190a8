// Requests of a major release that are kept out of its comparison with stable.
import type { Cohort } from "../analysis/evidence.ts";
import type { Outcome } from "../protocol/outcome.ts";
import { isMajor } from "./changes.ts";
import type { Resolution } from "./resolve.ts";

/** How a bundle turns an input down before any model is called. */
const UNFIT_CODES = ["missing_variable", "invalid_variable", "missing_messages"];

/** `tried` is what came of the candidate. */
export function cohortOf(
  { trial, isOptedIn }: Pick<Resolution, "trial" | "isOptedIn">,
  tried?: Outcome,
): Cohort | undefined {
  if (isOptedIn) return "opted_in";
  if (!trial || !isMajor(trial)) return undefined;
  // In a canary a precondition turns a real caller away, and that counts as a refusal.
  const breaksPrecondition = trial.percent === 0 && tried?.guardHits?.includes("precondition");
  return breaksPrecondition || UNFIT_CODES.includes(tried?.failure?.code ?? "") ? "unfit" : undefined;
}
