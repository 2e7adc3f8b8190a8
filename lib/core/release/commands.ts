import type { Act } from "../audit/entry.ts";
import { checkClearOfSunset } from "../deprecation/sunset-ahead.ts";
import { howToUndo } from "../routing/command-line.ts";
import type { Route } from "../routing/route.ts";
import { listed } from "../text/format.ts";
import { HaldaneError } from "../util/errors.ts";
import { type ReleaseChange, releaseEntry } from "./change.ts";
import { type ShadowLimits, strictestApproval } from "./policy.ts";
import { type Gap, isFinal, type Release } from "./release.ts";
import { endOrphan, ORPHANED } from "./repair.ts";
import { currentStage, describePlace, lacksIndependentApproval, signOffOf } from "./stage.ts";
import { end, stop, withStageNote } from "./transitions.ts";

export const COMMANDS = ["approve", "pause", "resume", "promote", "rollback"] as const;

export type CommandName = (typeof COMMANDS)[number];

type Command = (route: Route, release: Release, act: Act) => ReleaseChange;

/** What a person's command does to a release. It either acts or throws an error that names the obstacle. */
export function steer(name: CommandName, route: Route, release: Release, act: Act): ReleaseChange {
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
    if (before.state === "shadow" && before.quality?.needsReview) return acceptChanges(route, before, act);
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

/** To accept something in place of evidence takes a second person wherever the policy wants one, and under a minimum. */
function checkMayAccept(release: Release, actor: string): void {
  if (isOwnWork(release, actor) || (release.hasMinimum && actor === release.author))
    throw needsAnother(release);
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

function acceptChanges(route: Route, before: Release, act: Act): ReleaseChange {
  const { actor: by, reason } = act;
  if (!reason)
    throw new HaldaneError(
      "invalid",
      "reason_required",
      "This approval accepts answers that have changed: give a reason.",
    );
  checkMayAccept(before, by);
  const quality = before.quality && { ...before.quality, needsReview: false };
  const release = { ...before, quality, changesAccepted: { by, reason }, hold: undefined };
  return {
    route,
    release,
    entries: [releaseEntry(release, act, "release.approved", "had its changed answers accepted")],
  };
}

/** Whether the actor is the author, where the policy wants a second person. */
function isOwnWork({ policy, author }: Release, actor: string): boolean {
  return actor === author && strictestApproval(policy) === "independent";
}

export function checkKeepsText({ policy }: Release): void {
  if (policy.keepTextDays) return;
  throw conflict(
    "no_text_kept",
    "This release keeps no text, so it has no pairs to review. Set keepTextDays in the policy, or accept a change with `haldane approve --reason`.",
  );
}

export function checkMayLabel(release: Release, actor: string): void {
  checkKeepsText(release);
  if (isOwnWork(release, actor)) {
    const message = `The policy needs an independent approval, so labels by ${release.author}, who started this release, do not count.`;
    throw new HaldaneError("forbidden", "author_cannot_review", message);
  }
  if (release.state !== "shadow")
    throw conflict("review_over", "This release is not in shadow, so labels decide nothing.");
}

/** Lets a running release make more model calls of its own than its policy allowed. */
export function raiseLimits(route: Route, before: Release, limits: ShadowLimits, act: Act): ReleaseChange {
  if (isFinal(before.state))
    throw conflict("release_ended", `This release has ended: it is ${before.state}.`);
  const { shadow } = before.policy;
  const raised = (Object.keys(limits) as (keyof ShadowLimits)[]).filter(
    (field) => limits[field] !== undefined,
  );
  const lowered = raised.find((field) => (limits[field] ?? 0) <= (shadow[field] ?? Infinity));
  if (lowered || raised.length === 0) {
    const message = lowered
      ? `shadow.${lowered} is ${shadow[lowered] ?? "unlimited"}, and can only be raised.`
      : "Name a limit to raise.";
    throw new HaldaneError("invalid", "invalid_limit", message);
  }
  const release = { ...before, policy: { ...before.policy, shadow: { ...shadow, ...limits } } };
  const happened = `may now use ${listed(raised.map((field) => `shadow.${field} ${limits[field]}`))}`;
  return { route, release, entries: [releaseEntry(release, act, "release.limits_raised", happened)] };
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
