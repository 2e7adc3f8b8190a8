import { activeCallers } from "../../adapters/store/usage.ts";
import { type MajorEvidence, noMajorProgress } from "../../core/release/major-evidence.ts";
import type { Progress } from "../../core/release/progress.ts";
import type { Release } from "../../core/release/release.ts";
import { isMajor, lineOf } from "../../core/routing/changes.ts";
import { takesOptIns } from "../../core/routing/resolve.ts";
import type { Route } from "../../core/routing/route.ts";
import { messageOf } from "../../core/util/errors.ts";
import type { Services } from "./services.ts";

/** Nothing, unless the release is a major one. */
export async function majorEvidenceOf(
  { evidence, clock, log }: Services,
  route: Route,
  release: Release,
  { major = noMajorProgress() }: Progress,
): Promise<MajorEvidence | undefined> {
  if (!isMajor(release)) return undefined;
  if (major.bareName.requests > 0) return { ...major, movesCallers: true };
  const line = lineOf(release.candidate.version);
  try {
    const callers = await activeCallers(evidence, route, clock());
    const isMoved = (asked?: string): boolean =>
      asked === undefined || (asked === line && !takesOptIns(route, line));
    return { ...major, movesCallers: callers.some(({ asked }) => isMoved(asked)) };
  } catch (error) {
    log("error", "Could not read who calls", { releaseId: release.id, error: messageOf(error) });
    // Not to know is no ground for skipping an approval.
    return { ...major, movesCallers: true };
  }
}
