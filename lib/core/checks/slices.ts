import type { Assessment } from "../decision/assessment.ts";
import { type Check, needsAcceptance, pass, pending, skipped } from "../decision/check.ts";
import { acceptanceOf } from "../release/findings.ts";
import { limitsReached } from "../release/limits.ts";

/** A small part of the traffic can be much worse while the whole is within its tolerance. */
export const slices: Check<Assessment> = {
  name: "slices",
  appliesTo: ({ endsShadow, answers }) => endsShadow && answers.quality !== undefined,
  run({ release, answers: { quality }, spend }) {
    const found = (quality?.slices ?? []).filter(
      ({ id, low }) => low > (acceptanceOf(release, id)?.amount ?? -Infinity),
    );
    const [first] = found;
    if (!first)
      return quality?.verdict === "no_worse" && quality.loss?.status === "no_worse"
        ? pass()
        : skipped({ code: "slices_unlabelled" });
    // Where a person is asked anyway, a slice that only seems worse is shown too, so that it does not ask again.
    if (found.some(({ isSignificant }) => isSignificant) || quality?.verdict === "worse") {
      return needsAcceptance(
        { waitingFor: "review" },
        found.map(({ id, estimate }) => ({ id, amount: estimate })),
        { code: "worst_slice", ...first },
        ...found.slice(1).map((slice) => ({ code: "other_slice", ...slice }) as const),
      );
    }
    const canLearn =
      limitsReached(release.policy, spend).every((kind) => kind === "repeats") &&
      !release.changesAccepted &&
      !quality?.cause;
    return canLearn
      ? pending({ waitingFor: "proof" }, { code: "slice_suspected", ...first })
      : skipped({ code: "slice_suspected", ...first });
  },
};
