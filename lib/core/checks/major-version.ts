import { type Assessment, lacksTraffic } from "../decision/assessment.ts";
import { type Check, letsThrough, needsPerson, pass, pending, skipped } from "../decision/check.ts";
import type { Gap } from "../release/release.ts";

/** A major version may find no request to compare, or no caller for its canary. To go on without takes an approval. */
export const majorVersion: Check<Assessment> = {
  name: "major_version",
  appliesTo: ({ major }) => major !== undefined,
  run({ release, major, movesCallers, tally, stage, nextStage }, earlier) {
    if (!major) return skipped({ code: "nothing_measured" });
    const { bareName, unfit, optedIn } = major;
    // A minimum's canary is owed even where nobody is moved yet: a sunset could move them the moment after.
    const needsCanary = movesCallers || bareName.requests > 0 || release.hasMinimum;
    const skipsCanary = bareName.served === 0 && (!nextStage || (stage.percent > 0 && lacksTraffic(earlier)));
    const gaps: Gap[] = [];
    if (tally.requests === 0) gaps.push("no_comparison");
    if ((needsCanary && skipsCanary) || unfit.live > 0) gaps.push("no_canary");

    const toAccept = gaps.filter((gap) => !release.accepted?.[gap]);
    if (toAccept.length > 0) {
      if (!earlier.every(letsThrough)) return pending({ waitingFor: "approval" });
      const causes = toAccept.map((code) => ({ code, ...unfit }));
      return needsPerson({ waitingFor: "approval", toAccept }, ...causes, { code: "how_to_approve" });
    }
    if (bareName.served > 0 || (stage.percent === 0 && nextStage && tally.requests > 0)) return pass();
    const approvers = [...new Set(Object.values(release.accepted ?? {}))];
    return skipped({ code: "unserved", optedIn: optedIn.requests, pairs: tally.requests, approvers });
  },
};
