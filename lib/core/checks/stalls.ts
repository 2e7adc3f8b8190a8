import { rateBound } from "../analysis/boundary.ts";
import type { Arm } from "../analysis/evidence.ts";
import type { Assessment } from "../decision/assessment.ts";
import { type Check, fail, pass, skipped } from "../decision/check.ts";
import { type StallCounts, stallAfterMsOf } from "../release/stalls.ts";

/** A bound is wrong with a chance of e to the minus this, about 1 in 160,000, at each analysis. */
const EVIDENCE = 12;

/**
 * A stall is confirmed if stable then answers the request in the usual time. Two versions that are alike, and slow on a
 * request with the chance p, do that with the chance p(1 - p), so on a quarter at most, whoever calls. Any other stall
 * counts once a subject, since the subjects of the two arms are alike even where their requests are not.
 */
const MOST_BY_CHANCE = 0.25;

/** As for errors under the standard preset. */
const TOLERANCE = { factor: 1.2, floor: 0.01 };

export const stalls: Check<Assessment> = {
  name: "stalls",
  appliesTo: ({ release, stage }) => release.policy.hedge === true && stage.percent > 0,
  run({ release, progress }) {
    if (progress?.stalls) {
      const { latest, total } = progress.stalls;
      const [now, ever] = [boundsOf(latest), boundsOf(total)];
      if (now.candidate > Math.max(MOST_BY_CHANCE, now.stable)) return fail({ code: "hangs", ...latest });
      if (ever.candidate > Math.max(ever.stable * TOLERANCE.factor, ever.stable + TOLERANCE.floor))
        return fail({ code: "stalls", ...total });
    }
    return stallAfterMsOf(release) === undefined ? skipped({ code: "untimed" }) : pass();
  },
};

/** The least that the candidate's rate can be, and the most that stable's can. A call that still hangs has no response yet. */
function boundsOf(counts: StallCounts): Record<Arm, number> {
  const boundOf = ({ calls, stalled }: StallCounts[Arm], limit: 0 | 1): number => {
    const size = Math.max(calls, stalled);
    return size === 0 ? limit : rateBound(stalled / size, size, EVIDENCE, limit);
  };
  return { candidate: boundOf(counts.candidate, 0), stable: boundOf(counts.stable, 1) };
}
