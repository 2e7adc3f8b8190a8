import type { Bundle } from "../bundle/schema.ts";
import { adviceOn } from "./advice.ts";
import { diffBundles } from "./bundle-diff.ts";
import { highestBump } from "./change.ts";
import { type ChangelogEntry, partsOf } from "./entry.ts";

/** To go back can break a caller too: one who has begun to use what the later version added. */
export function rollbackEntryOf(
  { id, at, environment }: Pick<ChangelogEntry, "id" | "at" | "environment">,
  from: Bundle,
  to: Bundle,
): ChangelogEntry {
  const changes = diffBundles(from, to);
  return {
    id,
    kind: "rollback",
    at,
    endpoint: to.endpoint,
    environment,
    version: to.version,
    baseline: from.version,
    bump: highestBump(changes.map(({ bump }) => bump)),
    evidence: { requests: 0, evalCases: 0 },
    breaking: changes.filter(({ bump }) => bump === "major").map(({ summary }) => summary),
    changes,
    parts: partsOf([]),
    intendedShifts: [],
    actions: [
      `Stop relying on what changed after ${to.version}: the entries since then list it.`,
      ...adviceOn(changes, []),
    ],
    reasons: [],
    publicCategories: [],
  };
}
