import { loadBundle } from "../../adapters/store/bundles.ts";
import { findEntry, keepEntry, type Listing } from "../../adapters/store/changelog.ts";
import { getProgress } from "../../adapters/store/progress.ts";
import { getRelease } from "../../adapters/store/releases.ts";
import type { ChangelogEntry } from "../../core/changelog/entry.ts";
import { releaseEntryOf } from "../../core/changelog/release-entry.ts";
import { rollbackEntryOf } from "../../core/changelog/rollback-entry.ts";
import type { Release } from "../../core/release/release.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { evalAnswersOf } from "../evals/run-state.ts";
import { publishedBundle } from "./publish.ts";
import type { Services } from "./services.ts";

/** Writes the entry of a release that has ended, unless it is written. */
export async function writeEntry({ control, objects }: Services, release: Release): Promise<ChangelogEntry> {
  const { endpoint, baseline, candidate } = release;
  const [before, after, progress, evalAnswers] = await Promise.all([
    baseline && loadBundle(objects, endpoint, baseline),
    loadBundle(objects, endpoint, candidate),
    getProgress(control, release.id),
    evalAnswersOf(objects, release.id),
  ]);
  const entry = releaseEntryOf({
    release,
    before: before?.bundle,
    after: after.bundle,
    tally: progress?.tally,
    evalAnswers,
  });
  return keepEntry(objects, entry);
}

/** A release and a rollback are listed in their own write, so a reader can be the first to need the entry. */
export async function entryOf(services: Services, listing: Listing): Promise<ChangelogEntry> {
  const entry = await findEntry(services.objects, listing);
  if (entry) return entry;
  if (listing.kind === "release") return writeEntry(services, await getRelease(services.control, listing.id));
  if (listing.kind === "rollback" && listing.baseline) {
    const from = await publishedBundle(services, listing.endpoint, listing.baseline);
    const to = await publishedBundle(services, listing.endpoint, listing.version);
    return keepEntry(services.objects, rollbackEntryOf(listing, from.bundle, to.bundle));
  }
  throw new HaldaneError(
    "broken",
    "corrupted_object",
    `The changelog entry ${listing.id} is missing from the bucket.`,
  );
}
