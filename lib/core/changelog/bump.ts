import semver from "semver";
import type { Bundle } from "../bundle/schema.ts";
import { diffBundles } from "./bundle-diff.ts";
import { BUMPS, type Bump, highestBump } from "./change.ts";

const MAX_REASONS = 20;
const MAX_REASON_CHARS = 300;

/** Versions that a suggestion must steer clear of. */
export interface TakenVersions {
  published?: string[];
  /** The first version of a line that the endpoint has not had, where that is not the one after `before`'s. */
  nextMajor?: string;
}

export interface RequiredBump {
  bump: Bump;
  /** The changes that call for it. */
  reasons: string[];
  /** The lowest free version that claims enough. */
  version: string;
  /** Whether the version of `after` claims enough. */
  isClaimed: boolean;
}

export function requiredBump(before: Bundle, after: Bundle, taken: TakenVersions = {}): RequiredBump {
  const changes = diffBundles(before, after);
  const bump = highestBump(changes.map((change) => change.bump));
  const reasons = changes
    .filter((change) => change.bump === bump)
    .map(({ summary }) =>
      summary.length > MAX_REASON_CHARS ? `${summary.slice(0, MAX_REASON_CHARS)}…` : summary,
    );
  if (reasons.length > MAX_REASONS)
    reasons.splice(
      MAX_REASONS,
      Number.POSITIVE_INFINITY,
      `There are ${reasons.length - MAX_REASONS} more such changes.`,
    );
  const claimed = claimedBump(before.version, after.version);
  return {
    bump,
    reasons,
    version: freeVersion(before.version, bump, taken),
    isClaimed: claimed !== undefined && BUMPS.indexOf(claimed) >= BUMPS.indexOf(bump),
  };
}

/** Why `after` cannot follow `before` under its version, and which to use. Empty if it can. */
export function versionObjections(before: Bundle, after: Bundle, taken?: TakenVersions): string[] {
  const { bump, reasons, version, isClaimed } = requiredBump(before, after, taken);
  if (isClaimed) return [];
  return [
    ...reasons,
    `After ${before.version}, that needs a ${bump} version, which ${after.version} is not: use ${version}.`,
  ];
}

/** Undefined where the version does not rise. */
function claimedBump(before: string, after: string): Bump | undefined {
  return semver.gt(after, before) ? BUMPS.find((bump) => bump === semver.diff(before, after)) : undefined;
}

function freeVersion(before: string, bump: Bump, { published = [], nextMajor }: TakenVersions): string {
  const version = new semver.SemVer((bump === "major" && nextMajor) || before);
  if (version.version === before) version.inc(bump);
  while (published.includes(version.version)) version.inc("patch");
  return version.version;
}
