import { type Check, letsThrough, needsAcceptance, pending, skipped } from "../decision/check.ts";
import { acceptanceOf, NOT_COMPARED } from "../release/findings.ts";

/** A preset that had to drop its shadow stage compares no answers, so its first callers wait for a person. */
export const noShadow: Check = {
  name: "answer_quality",
  appliesTo: ({ release }) => release.lacksShadow === true,
  run({ release }, earlier) {
    const accepted = acceptanceOf(release, NOT_COMPARED);
    if (accepted) return skipped({ code: "not_compared_accepted", ...accepted });
    if (!earlier.every(letsThrough)) return pending({ waitingFor: "review" });
    return needsAcceptance({ waitingFor: "review" }, [{ id: NOT_COMPARED }], { code: "no_shadow" });
  },
};
