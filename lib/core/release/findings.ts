// What a check has found that a person can accept. An approval covers the findings then shown, at their size then.
import type { IntendedShift } from "../analysis/guardrail.ts";
import type { Acceptance, Finding, Release } from "./release.ts";

export const NOT_COMPARED = "not_compared";

export function acceptanceOf(release: Release, id: string): Acceptance | undefined {
  return acceptancesOf(release).find((each) => each.id === id);
}

/** What was accepted before there were findings was a change that nothing had judged. */
function acceptancesOf({ acceptances, changesAccepted }: Release): Acceptance[] {
  return acceptances ?? (changesAccepted ? [{ id: NOT_COMPARED, ...changesAccepted }] : []);
}

/** The findings that wait for a person now. */
export function openFindingsOf({ checks = [] }: Pick<Release, "checks">): Finding[] {
  return checks.flatMap(({ status, findings = [] }) => (status === "needs_person" ? findings : []));
}

/** Whether to approve is to accept answers that were found worse. */
export function acceptsWorse(release: Pick<Release, "checks">): boolean {
  return openFindingsOf(release).some(({ id, shift }) => !shift && id !== NOT_COMPARED);
}

/** A trade-off becomes an intended shift, so that later stages and the changelog take it as one. */
export function withAccepted(release: Release, findings: Finding[], by: string, reason: string): Release {
  const { policy, changesAccepted } = release;
  const shifts = findings.flatMap(({ shift }): IntendedShift[] => (shift ? [{ ...shift, reason }] : []));
  const kept = policy.intendedShifts.filter(({ metric }) => !shifts.some((shift) => shift.metric === metric));
  return {
    ...release,
    policy: { ...policy, intendedShifts: [...kept, ...shifts] },
    acceptances: [
      ...acceptancesOf(release).filter(({ id }) => !findings.some((finding) => finding.id === id)),
      ...findings.map(({ id, amount }) => ({ id, amount, by, reason })),
    ],
    changesAccepted: findings.length > shifts.length ? { by, reason } : changesAccepted,
  };
}
