import type { CheckResult, Hold } from "../release/release.ts";
import { CHECK_STATUSES } from "../release/release.ts";
import { type Check, type Context, letsThrough, type NamedResult } from "./check.ts";
import { explain, type Reason } from "./wording.ts";

/** `advance` from the last stage promotes, and `give_up` ends the release `inconclusive`. */
export interface Decision {
  action: "advance" | "hold" | "roll_back" | "give_up";
  hold?: Hold;
  reasons: string[];
  checks: CheckResult[];
}

/** The one rule: each check that applies answers in its turn, and the worst answer wins. Of equals, the first does. */
export function decide<Given extends Context>(checks: Check<Given>[], given: Given): Decision {
  const results: NamedResult[] = [];
  for (const { name, appliesTo, run } of checks)
    if (appliesTo?.(given) ?? true) results.push({ name, ...run(given, results) });

  const { action, hold, reasons } = worstOf(results);
  const inWords = (reason: Reason): string => explain(reason, given.release).text;
  return {
    action,
    hold,
    // Several checks may name one way out, which is told once, after the last of them.
    reasons: reasons.map(inWords).filter((text, index, all) => all.lastIndexOf(text) === index),
    checks: results.map(({ name, status, hold, reasons, findings }) => ({
      name,
      status,
      waitingFor: hold?.waitingFor,
      findings,
      reasons: reasons.map((reason) => explain(reason, given.release)),
    })),
  };
}

function worstOf(results: NamedResult[]): Pick<Decision, "action" | "hold"> & { reasons: Reason[] } {
  const reasonsOf = (chosen: NamedResult[]): Reason[] => chosen.flatMap(({ reasons }) => reasons);
  const failed = results.filter(({ status }) => status === "fail");
  const harms = failed.filter(({ isInconclusive }) => !isInconclusive);
  if (harms.length > 0) {
    const warnings = results.flatMap(({ warnings = [] }) => warnings);
    return { action: "roll_back", reasons: [...reasonsOf(harms), ...warnings] };
  }
  if (failed.length > 0) return { action: "give_up", reasons: reasonsOf(failed) };

  const holding = results
    .filter((result) => !letsThrough(result))
    .sort((a, b) => CHECK_STATUSES.indexOf(a.status) - CHECK_STATUSES.indexOf(b.status));
  const hold = holding[0]?.hold;
  if (!hold) return { action: "advance", reasons: reasonsOf(results) };
  const requestsNeeded = Math.max(...holding.map((each) => each.hold?.requestsNeeded ?? 0)) || undefined;
  return { action: "hold", hold: { ...hold, requestsNeeded }, reasons: reasonsOf(holding) };
}
