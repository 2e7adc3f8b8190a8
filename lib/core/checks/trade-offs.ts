import type { Assessment } from "../decision/assessment.ts";
import { type Check, needsAcceptance, pass, pending, skipped } from "../decision/check.ts";

/** They are put to a person together, once the quality is known, or when a person is asked about that anyway. */
export const tradeOffs: Check<Assessment> = {
  name: "trade_offs",
  appliesTo: ({ endsShadow }) => endsShadow,
  run({ tradeOffs: found, tally }, earlier) {
    if (tally.requests === 0) return skipped({ code: "nothing_measured" });
    if (!found.some(({ isBeyond }) => isBeyond)) return pass();
    const reasons = found.map((each) => ({ code: "trade_off", ...each }) as const);
    const isAskedAnyway = earlier.some(({ hold }) => hold?.waitingFor === "review");
    if (!isAskedAnyway && earlier.some(({ status }) => status === "pending"))
      return pending({ waitingFor: "approval" }, ...reasons);
    const findings = found.map(({ metric, upTo }) => ({ id: metric, shift: { metric, upTo } }));
    return needsAcceptance({ waitingFor: "approval" }, findings, ...reasons);
  },
};
