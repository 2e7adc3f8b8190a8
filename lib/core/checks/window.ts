import { type Check, pass, pending } from "../decision/check.ts";
import { isWindowOpen } from "../release/window.ts";

export const window: Check = {
  name: "window",
  // Shadow may begin at any time, since no caller sees it.
  appliesTo: ({ release: { policy, state, baseline } }) =>
    policy.windows.length > 0 &&
    !(state === "evaluating" && baseline && policy.stages[0]?.phase === "shadow"),
  run: ({ release, nowMs }) =>
    isWindowOpen(release.policy, nowMs)
      ? pass()
      : pending({ waitingFor: "window" }, { code: "window_closed" }),
};
