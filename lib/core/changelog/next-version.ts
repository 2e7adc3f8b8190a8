import semver from "semver";
import { digestOf } from "../bundle/digest.ts";
import type { Bundle, BundleRef } from "../bundle/schema.ts";
import { requiredBump } from "./bump.ts";

export interface Predecessors {
  /** The stable bundles that it would replace. */
  replaced: Bundle[];
  published: BundleRef[];
  nextMajor?: string;
}

/**
 * The version to release a bundle under: one that has this very content already, so that a second environment gets the
 * same digest; else its own, if that is free and claims enough; else the lowest that is and does.
 */
export function nextVersion(bundle: Bundle, { replaced, published, nextMajor }: Predecessors): string {
  const taken = { published: published.map(({ version }) => version), nextMajor };
  const unclaimed = (version: string): string[] =>
    replaced
      .filter((stable) => stable.version !== version || digestOf(stable) !== digestOf({ ...bundle, version }))
      .map((stable) => requiredBump(stable, { ...bundle, version }, taken))
      .flatMap((required) => (required.isClaimed ? [] : required.version));
  const same = published.find(
    ({ version, digest }) => digestOf({ ...bundle, version }) === digest && unclaimed(version).length === 0,
  );
  if (same) return same.version;
  const next = new semver.SemVer(semver.rsort(unclaimed(bundle.version))[0] ?? bundle.version);
  while (taken.published.includes(next.version)) next.inc("patch");
  return next.version;
}
