// How a major release differs from any other. Callers of the old line never get it, so it may have no canary.
import { isSettled } from "../analysis/verdict.ts";
import { lineOf } from "../routing/changes.ts";
import { formatCount } from "../text/format.ts";
import type { Assessment, Blocker } from "./assessment.ts";
import type { Decision, Evidence } from "./decision.ts";
import { type MajorEvidence, optedInHarms } from "./major-evidence.ts";
import type { Gap, Hold, Release } from "./release.ts";

/** What only requests that can be compared would settle. */
const WANTS_TRAFFIC: Hold["waitingFor"][] = ["requests", "proof", "split", "budget"];

/** The blockers of a release, given how to find those of an ordinary one. */
export function blockersIfMajor(
  assessment: Assessment,
  find: (assessment: Assessment) => Blocker[],
): Blocker[] {
  const { release, evidence, stage, nextStage, counts } = assessment;
  const { major, tally } = evidence;
  if (!major || !tally) return find(assessment);
  const isShadow = stage.phase === "shadow";
  const hasTraffic = isShadow ? counts.requests.candidate > 0 : major.bareName.served > 0;
  // There may be no evidence after the pairs, so they give the proof whatever the policy says.
  const found = find(isShadow ? { ...assessment, needsProof: true } : assessment)
    // Requests that do not fit are missing from the candidate's arm alone.
    .filter(({ waitingFor }) => waitingFor !== "split" || major.unfit.live === 0)
    .map((blocker) => (isShadow ? withUnfit(blocker, major) : blocker));
  const blockers = found.filter(({ waitingFor }) => hasTraffic || !WANTS_TRAFFIC.includes(waitingFor));
  // Shadow goes on asking for pairs while anything else holds it.
  if (blockers.length > 0) return isShadow ? found : blockers;

  const wouldSkipCanary = isShadow ? !nextStage : found.length > 0 || !nextStage;
  // A minimum's canary is owed even where nobody is moved yet: a sunset could move them the moment after.
  const needsCanary = major.movesCallers || major.bareName.requests > 0 || release.hasMinimum;
  const isUncanaried = major.bareName.served === 0 && needsCanary;
  const gaps: Gap[] = [];
  if (tally.requests === 0) gaps.push("no_comparison");
  if ((isUncanaried && wouldSkipCanary) || major.unfit.live > 0) gaps.push("no_canary");
  const toAccept = gaps.filter((gap) => !release.accepted?.[gap]);
  if (toAccept.length === 0) return [];
  const causes = toAccept.map((gap) => describeGap(gap, release, major));
  const way = `To go on all the same, it needs an approval: haldane approve ${release.id}`;
  return [{ waitingFor: "approval", toAccept, reasons: [...causes, way] }];
}

function withUnfit(blocker: Blocker, { unfit }: MajorEvidence): Blocker {
  if (blocker.waitingFor !== "requests" || unfit.shadowed === 0) return blocker;
  const cause = `The input of ${formatCount(unfit.shadowed, "request")} did not fit the new major version, and does not count.`;
  return { ...blocker, reasons: [...blocker.reasons, cause] };
}

function describeGap(gap: Gap, { endpoint, candidate, baseline }: Release, { unfit }: MajorEvidence): string {
  const { version } = candidate;
  const unfitting = unfit.shadowed + unfit.live;
  return {
    no_comparison:
      unfitting > 0
        ? `No input fits ${version}: it could take none of ${formatCount(unfitting, "request")} written for ${baseline?.version}, so nothing was compared.`
        : `No request has been answered by both ${baseline?.version} and ${version}, so nothing was compared.`,
    no_canary:
      unfit.live > 0
        ? `The input of ${formatCount(unfit.live, "request")} to the bare name ${endpoint} does not fit ${version}. Promotion would move those callers with no canary, and their requests would fail.`
        : `Promotion would move callers of the bare name ${endpoint} to ${version} with no canary: it has served none of them yet.`,
  }[gap];
}

/** Adds the harm done to callers who opted in, and says what a step forward did not rest on. */
export function decidedIfMajor(release: Release, { major, tally }: Evidence, decision: Decision): Decision {
  if (!major || !tally) return decision;
  const { action, verdicts } = decision;
  const harms = optedInHarms(major, release.policy, verdicts);
  if (harms.length > 0) {
    const others = action === "roll_back" ? decision.reasons : [];
    return { action: "roll_back", reasons: [...harms, ...others], verdicts };
  }
  const leavesUnserved = action === "advance" && (release.percent > 0 || tally.requests === 0);
  if (major.bareName.served > 0 || !(action === "promote" || leavesUnserved)) return decision;

  const line = `${release.endpoint}@${lineOf(release.candidate.version)}`;
  const audience =
    major.optedIn.requests > 0
      ? `It has served only callers who opted in to ${line}: ${formatCount(major.optedIn.requests, "request")}, with no significant harm in errors or absolute limits.`
      : "It has served no one.";
  const grounds =
    tally.requests > 0
      ? `It rests on its eval gate and ${formatCount(tally.requests, "shadow pair")}.`
      : "Nothing was compared with stable.";
  const approvers = [...new Set(Object.values(release.accepted ?? {}))].map((by) => `${by} approved that.`);
  const isProved = verdicts.every(isSettled);
  const open = verdicts.filter((verdict) => !isSettled(verdict)).map(({ metric }) => metric);
  const findings =
    action !== "promote" || tally.requests === 0
      ? []
      : isProved
        ? decision.reasons
        : [`Not checked, for lack of live answers: ${[...new Set(open)].join(", ")}.`];
  return { ...decision, reasons: [audience, grounds, ...approvers, ...findings] };
}
