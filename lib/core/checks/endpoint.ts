import { type Check, fail, needsPerson, pass, pending } from "../decision/check.ts";
import { sunsetAheadOf } from "../deprecation/sunset-ahead.ts";

/** The route's own state, which can change while a release runs. */
export const endpoint: Check = {
  name: "endpoint",
  run({ route, release, nowMs }) {
    const sunset = sunsetAheadOf(route, release.candidate.version, nowMs);
    if (sunset?.isLasting) return fail({ code: "sunset_ahead", sentence: sunset.reason });
    if (route.disabled) return needsPerson({ waitingFor: "endpoint" }, { code: "disabled" });
    return sunset
      ? pending({ waitingFor: "endpoint" }, { code: "brownout", sentence: sunset.reason })
      : pass();
  },
};
