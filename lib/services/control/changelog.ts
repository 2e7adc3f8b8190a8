import { loadBundle } from "../../adapters/store/bundles.ts";
import { findEntry, keepEntry, type Listing } from "../../adapters/store/changelog.ts";
import { getProgress } from "../../adapters/store/progress.ts";
import { getRelease } from "../../adapters/store/releases.ts";
import { getRoute } from "../../adapters/store/routes.ts";
import type { Table } from "../../adapters/store/table.ts";
import { getWatch } from "../../adapters/store/watches.ts";
import { isSameLine } from "../../core/bundle/identity.ts";
import type { ChangelogEntry } from "../../core/changelog/entry.ts";
import type { EndedRelease } from "../../core/changelog/release-entry.ts";
import { releaseEntryOf } from "../../core/changelog/release-entry.ts";
import { rollbackEntryOf } from "../../core/changelog/rollback-entry.ts";
import type { Release } from "../../core/release/release.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { evalAnswersOf } from "../evals/run-state.ts";
import { publishedBundle } from "./publish.ts";
import type { Services } from "./services.ts";

const FIRST_TRIED = 5;

/** Writes the entry of a release that has ended, unless it is written. */
export async function writeEntry({ control, objects }: Services, release: Release): Promise<ChangelogEntry> {
  const { endpoint, baseline, candidate } = release;
  const [before, after, progress, evalAnswers, first] = await Promise.all([
    baseline && loadBundle(objects, endpoint, baseline),
    loadBundle(objects, endpoint, candidate),
    getProgress(control, release.id),
    evalAnswersOf(objects, release.id),
    firstOfLine(control, release),
  ]);
  const entry = releaseEntryOf({
    release,
    before: before?.bundle,
    after: after.bundle,
    tally: progress?.tally,
    first,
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

/** The earliest release of the candidate's line whose behaviour was measured, unless that is the one it was compared with. */
async function firstOfLine(control: Table, release: Release): Promise<EndedRelease["first"]> {
  const { endpoint, environment, candidate, baseline } = release;
  const { released = [] } = (await getRoute(control, endpoint, environment)) ?? {};
  for (const { version } of released.filter((each) => isSameLine(each, candidate)).slice(0, FIRST_TRIED)) {
    if (version === baseline?.version || version === candidate.version) break;
    const behavior = (await getWatch(control, release, version))?.watch.envelope;
    if (behavior) return { version, behavior };
  }
  return undefined;
}
