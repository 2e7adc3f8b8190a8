import { guardrailRows, TONE_OF_FINDING } from "../../../core/analysis/guardrail-table.ts";
import { groupChecks } from "../../../core/release/check-table.ts";
import { spendText } from "../../../core/release/limits.ts";
import { isFinal, type Release, type ReleaseState } from "../../../core/release/release.ts";
import { currentStage, describeStage } from "../../../core/release/stage.ts";
import type { ReleaseView } from "../../../services/control/allowed-actions.ts";
import type { CliContext, Tone } from "./context.ts";
import { table } from "./table.ts";

const TONE_OF_STATE: Partial<Record<ReleaseState, Tone>> = {
  promoted: "good",
  rejected: "bad",
  rolled_back: "bad",
  inconclusive: "warn",
};

/** Such as `canary at 5%, stage 3 of 6, paused`. */
export function positionOf(release: Release): string {
  const { state, percent, stages, policy, paused } = release;
  if (isFinal(state)) return state;
  const stage =
    state === "evaluating"
      ? state
      : `${describeStage({ ...currentStage(release), phase: state, percent })}, stage ${stages.length} of ${policy.stages.length}`;
  return paused ? `${stage}, paused` : stage;
}

export function headlineOf(release: Release, context: CliContext): string {
  const { endpoint, candidate, baseline, environment, state, id } = release;
  const versions = baseline ? `${baseline.version} → ${candidate.version}` : candidate.version;
  return `${endpoint} ${versions} in ${environment}: ${context.paint(TONE_OF_STATE[state] ?? "bold", positionOf(release))} (${id})`;
}

export function releaseText(release: Release, context: CliContext): string {
  const { reasons, contentChecks = [], forecast, spend, state } = release;
  const isStarting = !isFinal(state) && (release.stages.length <= 1 || forecast?.canFinish === false);
  const lines = [
    ...reasons,
    ...(isStarting && release.policyName ? [`Its policy is ${release.policyName}.`] : []),
    ...contentChecks,
    ...((isStarting && forecast?.sentences) || []),
    ...spendText(spend),
  ];
  return [headlineOf(release, context), ...[...new Set(lines)].map((line) => `  ${line}`)].join("\n");
}

/** A deployment from before this CLI gives neither checks nor actions. */
export function checksText(release: Release & Partial<ReleaseView>, context: CliContext): string {
  const { allowedActions = [] } = release;
  return table([
    ...groupChecks(release).map(({ answer, tone, names }) => [context.paint(tone ?? "dim", answer), names]),
    ...(allowedActions.length > 0 ? [["Your key can", allowedActions.join(", ")]] : []),
  ]);
}

export function verdictsText({ verdicts }: Release, context: CliContext): string {
  if (verdicts.length === 0) return "";
  const rows = guardrailRows(verdicts).map(
    ({ label, stable, candidate, change, bound, limit, finding, verdict }) => [
      label,
      stable,
      candidate,
      [change, bound && `(${bound})`].filter(Boolean).join(" "),
      limit,
      context.paint(TONE_OF_FINDING[finding] ?? "dim", verdict),
    ],
  );
  return table([["GUARDRAIL", "STABLE", "CANDIDATE", "CHANGE", "LIMIT", "VERDICT"], ...rows]);
}
