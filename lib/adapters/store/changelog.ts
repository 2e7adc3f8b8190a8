import type { ChangelogEntry } from "../../core/changelog/entry.ts";
import type { Place } from "../../core/routing/route.ts";
import type { Objects } from "./objects.ts";
import type { Page, PageRequest, Table, Write } from "./table.ts";

/** An entry's place in the list. The entry itself can be large, and lies in the bucket. */
export type Listing = Place & Pick<ChangelogEntry, "id" | "at" | "kind" | "version" | "baseline" | "outcome">;

const partitionOf = ({ endpoint, environment }: Place): string => `changelog#${endpoint}#${environment}`;
const keyOf = ({ endpoint, environment, id }: Listing): string =>
  `reports/changelog/${endpoint}/${environment}/${id}.json`;

export function listingWrite({
  endpoint,
  environment,
  id,
  at,
  kind,
  version,
  baseline,
  outcome,
}: Listing): Write {
  const body: Listing = { endpoint, environment, id, at, kind, version, baseline, outcome };
  return { key: { pk: partitionOf(body), sk: `${at} ${id}` }, body };
}

/** Newest first. */
export function listChangelog(control: Table, place: Place, page: PageRequest): Promise<Page<Listing>> {
  return control.page({ partition: partitionOf(place), newestFirst: true }, page);
}

/** Oldest first. */
export function wholeChangelog(control: Table, place: Place): Promise<Listing[]> {
  return control.all({ partition: partitionOf(place) });
}

export function findEntry(objects: Objects, listing: Listing): Promise<ChangelogEntry | undefined> {
  return objects.get(keyOf(listing));
}

/** An entry is written once. Returns the one that stands. */
export async function keepEntry(objects: Objects, entry: ChangelogEntry): Promise<ChangelogEntry> {
  return (await objects.create(keyOf(entry), entry)) ? entry : ((await findEntry(objects, entry)) ?? entry);
}
