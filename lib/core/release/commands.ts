import type { Act } from "../audit/entry.ts";
import { checkClearOfSunset } from "../deprecation/sunset-ahead.ts";
import { howToUndo } from "../routing/command-line.ts";
import type { Route } from "../routing/route.ts";
import { listed } from "../text/format.ts";
import { HaldaneError } from "../util/errors.ts";
import { type ReleaseChange, releaseEntry } from "./change.ts";
import { acceptsWorse, NOT_COMPARED, openFindingsOf, withAccepted } from "./findings.ts";
import { strictestApproval } from "./policy.ts";
import { type Gap, isFinal, type Release } from "./release.ts";
import { endOrphan, ORPHANED } from "./repair.ts";
import { currentStage, describePlace, lacksIndependentApproval, signOffOf } from "./stage.ts";
import { end, stop, withStageNote } from "./transitions.ts";

export const COMMANDS = ["approve", "pause", "resume", "promote", "rollback"] as const;

export type CommandName = (typeof COMMANDS)[number];

/** `seen` are the ids of the findings that the person was shown, where their client says so. */
export type Steering = Act & { seen?: string[] };

type Command = (route: Route, release: Release, act: Steering) => ReleaseChange;

/** What a person's command does to a release. It either acts or throws an error that names the obstacle. */
export function steer(name: CommandName, route: Route, release: Release, act: Steering): ReleaseChange {
  if (isFinal(release.state)) {
    const wayBack = name === "rollback" && release.state === "promoted";
    const hint = wayBack ? ` ${howToUndo(route, release.candidate.version)}` : "";
    throw conflict("release_ended", `This release has ended: it is ${release.state}.${hint}`);
  }
  if (route.releaseId === release.id) return COMMAND_OF_NAME[name](route, release, act);
  if (name === "rollback") return endOrphan(route, release, act);
  throw conflict("release_ended", `This release is ending. ${ORPHANED}`);
}

const COMMAND_OF_NAME: Record<CommandName, Command> = {
  approve(route, before, act) {
    if (openFindingsOf(before).length > 0) return acceptFindings(route, before, act);
    if (before.hold?.toAccept) return acceptGaps(route, before, before.hold.toAccept, act);
    const { approval, approvedBy } = signOffOf(before);
    if (!approval)
      throw conflict("approval_not_needed", "The stage that this release is in needs no approval.");
    if (approvedBy) throw conflict("already_approved", `${approvedBy} has approved this stage already.`);
    if (approval === "independent" && act.actor === before.author) throw needsAnother(before);
    const release = currentStage(before)
      ? withStageNote(before, { approvedBy: act.actor })
      : { ...before, gateApprovedBy: act.actor };
    const happened = `was approved to leave ${describePlace(before)}`;
    return { route, release, entries: [releaseEntry(release, act, "release.approved", happened)] };
  },

  pause(route, before, act) {
    if (before.paused) throw conflict("already_paused", "This release is paused already.");
    const release = { ...before, paused: true };
    return { route, release, entries: [releaseEntry(release, act, "release.paused", "was paused")] };
  },

  resume(route, before, act) {
    if (!before.paused) throw conflict("not_paused", "This release is not paused.");
    const release = { ...before, paused: false };
    return { route, release, entries: [releaseEntry(release, act, "release.resumed", "was resumed")] };
  },

  promote(route, release, act) {
    if (!act.reason) {
      throw new HaldaneError(
        "invalid",
        "reason_required",
        "A forced promotion skips the evidence: give a reason.",
      );
    }
    if (lacksIndependentApproval(release) && act.actor === release.author) throw needsAnother(release);
    checkClearOfSunset(route, release.candidate.version, act.nowMs);
    const forced = { ...act, reason: `Forced: ${act.reason}` };
    const gate = release.gate ?? (release.state === "evaluating" ? "skipped" : undefined);
    return end(route, { ...release, gate, reasons: [byHand("Promoted", act)] }, "promoted", forced);
  },

  rollback: (route, release, act) => stop(route, { ...release, reasons: [byHand("Stopped", act)] }, act),
};

/** To accept something in place of evidence takes a second person wherever the policy or a minimum wants one. */
export function checkMayAccept(release: Release, actor: string): void {
  if (isOwnWork(release, actor)) throw needsAnother(release);
}

/** Lets a major release go on without what it lacks. */
function acceptGaps(route: Route, before: Release, gaps: Gap[], act: Act): ReleaseChange {
  checkMayAccept(before, act.actor);
  const release: Release = {
    // The stage may have to ask for another approval, which is announced anew.
    ...withStageNote(before, { approvalRequestedAt: undefined }),
    accepted: { ...before.accepted, ...Object.fromEntries(gaps.map((gap) => [gap, act.actor])) },
    hold: undefined,
  };
  const happened = `was approved to go on with ${listed(gaps.map((gap) => gap.replace("_", " ")))}`;
  return { route, release, entries: [releaseEntry(release, act, "release.approved", happened)] };
}

function acceptFindings(route: Route, before: Release, act: Steering): ReleaseChange {
  const { actor, reason, seen } = act;
  const findings = openFindingsOf(before);
  if (!reason) {
    const message = "This approval accepts what the release has found, or could not compare: give a reason.";
    throw new HaldaneError("invalid", "reason_required", message);
  }
  checkMayAccept(before, actor);
  if (seen && findings.some(({ id }) => !seen.includes(id)))
    throw conflict(
      "findings_changed",
      "The release has found more since you looked. Read it again, then approve.",
    );
  const release: Release = {
    // The stage may have to ask for another approval, which is announced anew.
    ...withStageNote(withAccepted(before, findings, actor, reason), { approvalRequestedAt: undefined }),
    quality: before.quality && { ...before.quality, needsReview: false },
    hold: undefined,
    checks: undefined,
  };
  const accepted = [
    acceptsWorse(before) && "worse answers",
    findings.some(({ id }) => id === NOT_COMPARED) && "answers that were not compared",
    ...findings.map(({ shift }) => shift && `a shift in ${shift.metric}`),
  ].filter((each) => typeof each === "string");
  const happened = `was approved to go on with ${listed(accepted)}`;
  return { route, release, entries: [releaseEntry(release, act, "release.approved", happened)] };
}

function isOwnWork({ policy, author, hasMinimum }: Release, actor: string): boolean {
  return actor === author && (hasMinimum === true || strictestApproval(policy) === "independent");
}

export function checkKeepsText({ policy }: Release): void {
  if (policy.keepTextDays) return;
  throw conflict(
    "no_text_kept",
    "This release keeps no text, so it has no pairs to review. An admin can have them kept from now on, with `haldane raise --keep-text-days`.",
  );
}

export function checkMayLabel(release: Release, actor: string): void {
  checkKeepsText(release);
  if (isOwnWork(release, actor)) {
    const message = `The policy needs a second person, so labels by ${release.author}, who started this release, do not count.`;
    throw new HaldaneError("forbidden", "author_cannot_review", message);
  }
  if (release.state !== "shadow")
    throw conflict("review_over", "This release is not in shadow, so labels decide nothing.");
}

function byHand(done: string, { actor, reason }: Act): string {
  return reason ? `${done} by ${actor}: ${reason}` : `${done} by ${actor}.`;
}

function conflict(code: string, message: string): HaldaneError {
  return new HaldaneError("conflict", code, message);
}

function needsAnother({ author }: Release): HaldaneError {
  const message = `The policy needs someone other than ${author}, who started this release, to sign it off.`;
  return new HaldaneError("forbidden", "author_cannot_approve", message);
}
