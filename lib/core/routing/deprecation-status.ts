import { majorOf } from "../bundle/identity.ts";
import type { Deprecation } from "./deprecation.ts";

/** What the deprecations of a route mean for one version at one moment. */
export interface DeprecationStatus {
  version: string;
  deprecation: Deprecation;
  /** Why the version does not answer now, if it does not. */
  closed?: { by: "sunset" } | { by: "brownout"; until: string };
}

/** A version may be deprecated by itself and with its line. The one that has closed it, or ends first, counts. */
export function deprecationStatusOf(
  deprecations: Record<string, Deprecation>,
  version: string,
  nowMs: number,
): DeprecationStatus | undefined {
  const own = deprecations[version];
  const ofLine = deprecations[majorOf(version)];
  if (!own && !ofLine) return undefined;
  const statuses = [own ?? [], ofLine ?? []]
    .flat()
    .sort((a, b) => sunsetMsOf(a) - sunsetMsOf(b))
    .map((deprecation) => ({ version, deprecation, closed: closureOf(deprecation, nowMs) }));
  return statuses.find(({ closed }) => closed) ?? statuses[0];
}

function sunsetMsOf({ sunsetAt }: Deprecation): number {
  return sunsetAt === undefined ? Number.MAX_SAFE_INTEGER : Date.parse(sunsetAt);
}

function closureOf(deprecation: Deprecation, nowMs: number): DeprecationStatus["closed"] {
  if (nowMs >= sunsetMsOf(deprecation)) return { by: "sunset" };
  const brownout = deprecation.brownouts.find(
    ({ from, until }) => Date.parse(from) <= nowMs && nowMs < Date.parse(until),
  );
  return brownout && { by: "brownout", until: brownout.until };
}
