import { changeRoute } from "../../adapters/store/releases.ts";
import { handOver, releaseInCharge } from "../../core/release/hand-over.ts";
import type { Release } from "../../core/release/release.ts";
import { MINUTE_MS, SECOND_MS } from "../../core/util/time.ts";
import type { Services } from "./services.ts";

/** Longer than a round of eval batches, and than all the retries of one step. */
const STALLED_MS = 60 * MINUTE_MS;

/** Sees to it that a running release has a running execution, which goes on from where the release stands. */
export async function ensureRunning(services: Services, release: Release): Promise<void> {
  const { control, workflow, clock } = services;
  const status = await workflow.statusOf(release);
  if (status === undefined) return workflow.start(release);

  const silentMs =
    clock() - Date.parse(release.lookedAt ?? release.startedAt) - release.policy.lookSeconds * SECOND_MS;
  if (status === "RUNNING" && silentMs < STALLED_MS) return;
  const fault =
    status === "RUNNING"
      ? "Its workflow execution had stalled."
      : `Its workflow execution ended as ${status}.`;
  const change = await changeRoute(control, release, (state) => {
    const current = releaseInCharge(state, { releaseId: release.id, execution: release.execution });
    return current && handOver(state.route, current, clock(), fault);
  });
  if (change) await workflow.start(change.release);
}
