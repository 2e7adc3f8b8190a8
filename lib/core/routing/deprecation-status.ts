import { majorOf } from "../bundle/identity.ts";
import type { Deprecation } from "./deprecation.ts";

/** What the deprecations of a route mean for one version at one moment. */
export interface Standing {
  version: string;
  deprecation: Deprecation;
  /** Why the version does not answer now, if it does not. */
  closed?: { by: "sunset" } | { by: "brownout"; until: string };
}

/** A version may be deprecated by itself and with its line. The one that has closed it, or ends first, counts. */
export function standingOf(
  deprecations: Record<string, Deprecation>,
  version: string,
  nowMs: number,
): Standing | undefined {
  const own = deprecations[version];
  const ofLine = deprecations[majorOf(version)];
  if (!own && !ofLine) return undefined;
  const standings = [own ?? [], ofLine ?? []]
    .flat()
    .sort((a, b) => sunsetMsOf(a) - sunsetMsOf(b))
    .map((deprecation) => ({ version, deprecation, closed: closureOf(deprecation, nowMs) }));
  return standings.find(({ closed }) => closed) ?? standings[0];
}

function sunsetMsOf({ sunsetAt }: Deprecation): number {
  return sunsetAt === undefined ? Number.MAX_SAFE_INTEGER : Date.parse(sunsetAt);
}

function closureOf(deprecation: Deprecation, nowMs: number): Standing["closed"] {
  if (nowMs >= sunsetMsOf(deprecation)) return { by: "sunset" };
  const brownout = deprecation.brownouts.find(
    ({ from, until }) => Date.parse(from) <= nowMs && nowMs < Date.parse(until),
  );
  return brownout && { by: "brownout", until: brownout.until };
}
