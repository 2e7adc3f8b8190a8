import type { Arm } from "../analysis/evidence.ts";
import { type Assessment, waitForRequests } from "../decision/assessment.ts";
import { type Check, pass, skipped } from "../decision/check.ts";
import type { Reason } from "../decision/wording.ts";
import { lineOf } from "../routing/changes.ts";
import { deprecationStatusOf } from "../routing/deprecation-status.ts";

/** Once its share should have brought the candidate this many requests, having none is no longer chance. */
const OVERDUE_REQUESTS = 10;

/** So many of stable's requests in a stage show that evidence is arriving. */
const ARRIVING_REQUESTS = 20;

export const requests: Check<Assessment> = {
  name: "requests",
  run(given) {
    const { answered, requests } = given.counts;
    const needed = Math.max(1, given.stage.minRequests) - answered;
    if (needed <= 0 && requests.stable > 0) return pass();
    if (endsOnTime(given)) return skipped({ code: "few_requests", answered });
    return waitForRequests(
      given,
      { waitingFor: "requests", requestsNeeded: needed > 0 ? needed : undefined },
      needed > 0 ? { code: "requests_needed", needed } : { code: "stable_idle" },
      ...likelyCauses(given),
    );
  },
};

/** Once shadow has given the proof, a share that holds few subjects or none must not hold the release up. */
function endsOnTime({ release, stage, stageSeconds, counts }: Assessment): boolean {
  const { stable, candidate } = counts.requests;
  if (!release.shadowProof || stage.phase === "shadow") return false;
  // Subjects that keep coming back are all there are, so an arm that has had none of them has none.
  const holdsAll = (arm: Arm): boolean =>
    counts.requests[arm] >= Math.max(ARRIVING_REQUESTS, 3 * counts.traffic[arm].filter(Boolean).length);
  if (candidate === 0 && holdsAll("stable")) return true;
  if (stable === 0 && holdsAll("candidate") && counts.answered >= stage.minRequests) return true;
  return stageSeconds >= (stage.maxSeconds ?? Infinity) && stable + candidate >= ARRIVING_REQUESTS;
}

function likelyCauses(given: Assessment): Reason[] {
  const { route, release, stage, counts, tally, spend, major, nowMs } = given;
  const { version } = release.baseline ?? release.candidate;
  const { stable, candidate } = counts.requests;
  if (deprecationStatusOf(route.deprecations, version, nowMs)?.closed) return [{ code: "stable_closed" }];
  if (major?.unfit.shadowed && stage.phase === "shadow")
    return [{ code: "unfit_requests", requests: major.unfit.shadowed }];
  if (candidate > 0) return [];
  if ((stable * stage.percent) / 100 >= OVERDUE_REQUESTS)
    return [{ code: "no_subject", percent: stage.percent }];
  if (stable + tally.requests + (spend?.calls ?? 0) > 0) return [];
  return [{ code: "no_callers", isDefaultLine: lineOf(version) === route.defaultLine }];
}
