// What can be changed of a running release, so that one that is held need not start again.
import { JUDGE_LOSS } from "../analysis/metrics.ts";
import type { Act } from "../audit/entry.ts";
import { modelKey } from "../bundle/identity.ts";
import type { JudgeChoice } from "../quality/status.ts";
import type { Route } from "../routing/route.ts";
import { formatCount, listed } from "../text/format.ts";
import { HaldaneError } from "../util/errors.ts";
import { type ReleaseChange, releaseEntry } from "./change.ts";
import { checkMayAccept } from "./commands.ts";
import type { Policy, ShadowLimits } from "./policy.ts";
import { PRESETS } from "./presets.ts";
import { isFinal, type Release } from "./release.ts";

export interface Amendment extends ShadowLimits {
  keepTextDays?: number;
  judge?: JudgeChoice;
}

export function amend(route: Route, before: Release, amendment: Amendment, act: Act): ReleaseChange {
  const { keepTextDays, judge, ...limits } = amendment;
  if (isFinal(before.state))
    throw new HaldaneError("conflict", "release_ended", `This release has ended: it is ${before.state}.`);
  const changes = [
    ...raisedLimits(before.policy, limits),
    ...(keepTextDays ? [`keep pairs for ${formatCount(keepTextDays, "day")}`] : []),
    ...(judge ? [`ask the judge ${modelKey(judge.model)}`] : []),
  ];
  if (changes.length === 0)
    throw new HaldaneError(
      "invalid",
      "invalid_limit",
      "Name a limit to raise, a judge, or days to keep text.",
    );
  if (keepTextDays && !act.isAdmin)
    throw new HaldaneError(
      "forbidden",
      "admins_only",
      "Only an admin can have a running release keep callers' text.",
    );
  if (judge) checkMayNameJudge(before, act.actor);

  const policy: Policy = {
    ...(judge ? withJudge(before.policy, judge.model) : before.policy),
    shadow: { ...before.policy.shadow, ...limits },
    // Only the pairs are kept, and not each request.
    ...(keepTextDays && {
      keepTextDays,
      keepRequestText: before.policy.keepTextDays ? before.policy.keepRequestText : false,
    }),
  };
  const release = { ...before, policy, judge: judge ?? before.judge };
  return {
    route,
    release,
    entries: [releaseEntry(release, act, "release.limits_raised", `may now ${listed(changes)}`)],
  };
}

/** The policy with this judge, though it had turned the judge off. */
export function withJudge(policy: Policy, judge: NonNullable<Policy["judge"]>): Policy {
  const isOfJudge = ({ metric }: { metric: string }): boolean => metric === JUDGE_LOSS;
  const missing = policy.guardrails.some(isOfJudge)
    ? []
    : PRESETS[policy.preset].guardrails.filter(isOfJudge);
  return { ...policy, judge, guardrails: [...policy.guardrails, ...missing] };
}

/** To try judges until one agrees would be no test, so a verdict that was given stands. */
function checkMayNameJudge(release: Release, actor: string): void {
  checkMayAccept(release, actor);
  const { status, leansWorse } = release.quality?.judge ?? {};
  const isAtWork = release.judge && release.state === "shadow" && !release.quality?.cause;
  if (leansWorse || (status === "no_worse" && !release.judge?.isCandidate) || isAtWork) {
    const message =
      "This release has a judge that is at work or has given its verdict, so no other can be named.";
    throw new HaldaneError("conflict", "judge_in_place", message);
  }
  if (release.state !== "shadow" && release.state !== "evaluating")
    throw new HaldaneError(
      "conflict",
      "review_over",
      "This release has left shadow, so a judge decides nothing.",
    );
}

function raisedLimits({ shadow }: Policy, limits: ShadowLimits): string[] {
  return (Object.keys(limits) as (keyof ShadowLimits)[]).flatMap((field) => {
    const limit = limits[field];
    if (limit === undefined) return [];
    if (limit > (shadow[field] ?? Infinity)) return `use shadow.${field} ${limit}`;
    throw new HaldaneError(
      "invalid",
      "invalid_limit",
      `shadow.${field} is ${shadow[field] ?? "unlimited"}, and can only be raised.`,
    );
  });
}
