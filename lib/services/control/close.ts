import { loadBundle } from "../../adapters/store/bundles.ts";
import { markClosed } from "../../adapters/store/releases.ts";
import type { Release } from "../../core/release/release.ts";
import { writeEntry } from "./changelog.ts";
import { beginWatch } from "./drift.ts";
import { beginSchedule } from "./eval-schedule.ts";
import type { Services } from "./services.ts";

/** Finishes what follows the end of a release. Safe to run again, and at the same time as another run. */
export async function closeRelease(services: Services, release: Release): Promise<void> {
  await writeEntry(services, release);
  if (release.state === "promoted") {
    const { bundle } = await loadBundle(services.objects, release.endpoint, release.candidate);
    await beginWatch(services, release, bundle);
    await beginSchedule(services, release, bundle);
  }
  await markClosed(services.control, release.id);
}
