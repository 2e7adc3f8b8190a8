import { activeCallers } from "../../adapters/store/usage.ts";
import type { Progress } from "../../core/release/progress.ts";
import type { Release } from "../../core/release/release.ts";
import { isMajor, lineOf } from "../../core/routing/changes.ts";
import { takesOptIns } from "../../core/routing/resolve.ts";
import type { Route } from "../../core/routing/route.ts";
import { messageOf } from "../../core/util/errors.ts";
import type { Services } from "./services.ts";

/** Whether anyone has called lately whom the promotion of a major release would move to it unasked. */
export async function movesCallers(
  { evidence, clock, log }: Services,
  route: Route,
  release: Release,
  progress?: Progress,
): Promise<boolean> {
  if (!isMajor(release)) return false;
  if (progress?.major?.bareName.requests) return true;
  const line = lineOf(release.candidate.version);
  try {
    const callers = await activeCallers(evidence, route, clock());
    const isMoved = (asked?: string): boolean =>
      asked === undefined || (asked === line && !takesOptIns(route, line));
    return callers.some(({ asked }) => isMoved(asked));
  } catch (error) {
    log("error", "Could not read who calls", { releaseId: release.id, error: messageOf(error) });
    // Not to know is no ground for skipping an approval.
    return true;
  }
}
