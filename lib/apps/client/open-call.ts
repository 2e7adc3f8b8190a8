import { attributeFailure } from "../../core/bundle/blame.ts";
import type { Attempt } from "./attempt.ts";
import type { RoutedRequest } from "./routed-request.ts";
import type { Call } from "./types.ts";

/** A call that the caller sends itself. An input that the candidate cannot render goes to stable. */
export function openCall(routed: RoutedRequest): Call {
  const first = routed.begin();
  try {
    return callOn(routed, first, () => routed.observe(first));
  } catch (error) {
    first.failed(error);
    const standIn = routed.standInFor(first);
    const call = standIn && callOn(routed, standIn, () => {});
    first.outcome = attributeFailure(first.outcome, call !== undefined);
    routed.observe(first, standIn);
    if (call) return call;
    throw error;
  }
}

function callOn(routed: RoutedRequest, attempt: Attempt, onReport: () => void): Call {
  const call = routed.callOf(attempt, "live");
  routed.count(attempt.from);
  const report: Call["report"] = (answer, options) => {
    const guarded = attempt.answered(answer, options);
    onReport();
    return guarded;
  };
  const reportError = (error: unknown): void => {
    attempt.failed(error);
    onReport();
  };
  return Object.assign(call, { report, reportError });
}
