import { requestsToProve } from "../analysis/forecast.ts";
import { onMeasures } from "../analysis/guardrail.ts";
import { isCallersScore } from "../analysis/metrics.ts";
import { isSettled, type Verdict } from "../analysis/verdict.ts";
import { type Assessment, isTradedOff, waitForRequests } from "../decision/assessment.ts";
import { type Check, fail, pass, type Result, skipped } from "../decision/check.ts";
import type { Bound, Reason } from "../decision/wording.ts";

export const guardrails: Check<Assessment> = {
  name: "guardrails",
  run(given) {
    const verdicts = onMeasures(given.verdicts).filter(
      ({ kind, metric }) => kind === "envelope" || !isTradedOff(given, metric),
    );
    const harms = verdicts.filter(({ verdict }) => verdict === "harm");
    return {
      ...(harms.length > 0 ? fail(...each("guardrail_harm", harms)) : proof(given, verdicts)),
      warnings: each("guardrail_suspected", verdicts.filter(isSuspect)),
    };
  },
};

function proof(given: Assessment, verdicts: Verdict[]): Result {
  const { release, tally, stage, nextStage, needsProof } = given;
  // Callers cannot score what they have not seen.
  const isDue = ({ metric, candidate }: Verdict): boolean =>
    stage.phase !== "shadow" || !nextStage || !isCallersScore(metric) || candidate.count > 0;
  const open = needsProof ? verdicts.filter((verdict) => !isSettled(verdict) && isDue(verdict)) : [];
  if (open.length > 0) {
    const requestsNeeded = requestsToProve(tally, release.policy, open);
    const result = waitForRequests(
      given,
      { waitingFor: "proof", requestsNeeded },
      { code: "proof_needed", guardrails: open.length, requestsNeeded },
      ...each("guardrail_open", open),
    );
    return result.status === "skipped"
      ? skipped({ code: "no_traffic" }, ...listed("unproved", open))
      : result;
  }
  if (!verdicts.some(({ estimate }) => estimate !== undefined)) return skipped({ code: "nothing_measured" });
  if (!needsProof) return pass({ code: "no_harm", requests: tally.requests });

  const watched = verdicts.filter(({ watched }) => watched);
  const proved = { code: "proved", requests: tally.requests, watched: watched.length } as const;
  if (nextStage) return pass(proved);
  // A promotion says what it could not rule out, which matters most where the tolerances are wide.
  const bounds = given.verdicts.filter(({ waived, watched }) => !waived || watched).flatMap(worstCase);
  const unchecked = verdicts.filter(({ waived, watched }) => waived && !watched);
  return pass(
    proved,
    ...(bounds.length > 0 ? [{ code: "not_ruled_out", bounds } as const] : []),
    ...listed("watched", watched),
    ...listed("unchecked", unchecked),
    ...release.policy.intendedShifts.map((shift) => ({ code: "intended_shift", ...shift }) as const),
  );
}

/** Shown to be worse than stable, and by its estimate beyond the tolerance. */
function isSuspect({ verdict, kind, worse, low = 0, high = 0, estimate = 0, tolerance }: Verdict): boolean {
  const isWorse = worse === "higher" ? low > 0 : high < 0;
  return verdict === "unknown" && kind === "relative" && isWorse && Math.abs(estimate) > tolerance;
}

function worstCase({ metric, category, kind, worse, low = 0, high = 0 }: Verdict): Bound[] {
  const amount = worse === "higher" ? high : -low;
  return kind === "relative" && amount > 0 ? [{ metric, category, worse, amount }] : [];
}

function each(code: `guardrail_${"harm" | "suspected" | "open"}`, verdicts: Verdict[]): Reason[] {
  return verdicts.map((verdict) => ({ code, ...verdict }) as Reason);
}

function listed(code: "watched" | "unchecked" | "unproved", verdicts: Verdict[]): Reason[] {
  return verdicts.length > 0 ? [{ code, metrics: [...new Set(verdicts.map(({ metric }) => metric))] }] : [];
}
