import { blamedBeside } from "../../core/bundle/blame.ts";
import type { Attempt } from "./attempt.ts";
import type { Passage } from "./routed-request.ts";
import type { Call } from "./types.ts";

/** A call that the caller sends itself. An input that the candidate cannot render goes to stable. */
export function openCall(passage: Passage): Call {
  const first = passage.begin();
  try {
    return callOn(passage, first, () => passage.observe(first));
  } catch (error) {
    first.failed(error);
    const standIn = passage.standInFor(first);
    const call = standIn && callOn(passage, standIn, () => {});
    first.outcome = blamedBeside(first.outcome, call !== undefined);
    passage.observe(first);
    if (call) return call;
    throw error;
  }
}

function callOn(passage: Passage, attempt: Attempt, onReport: () => void): Call {
  const call = passage.callOf(attempt, "live");
  passage.count(attempt.from);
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
