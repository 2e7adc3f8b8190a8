import type { Observation } from "../../core/analysis/evidence.ts";
import { DAY_MS, SECOND_MS } from "../../core/util/time.ts";
import type { Table, Write } from "./table.ts";

export interface EvidenceRecord {
  /** A release id, or a `watchScope`. */
  scope: string;
  /** When the record was made, not when its request began: readers pass over a moment once, soon after it. */
  atMs: number;
  observation: Observation;
  /** Set this on a response that may get feedback, and `findRecord` finds it by its request id. */
  origin?: { endpoint: string; environment: string; consumer: string };
}

const BUCKET_MS = 30 * SECOND_MS;
const SHARDS = [0, 1];
const KEEP_MS = 30 * DAY_MS;

/** One read takes on this much at most, so that a reader that fell behind catches up in steps of bounded work. */
const READ_BUCKETS = 240;
const READ_OBSERVATIONS = 20_000;
const BUCKETS_AT_ONCE = 6;
/** One partition gives this part of a read at most, so that what is held at once does not grow with a burst. */
const PARTS_OF_A_READ = 8;

/** Where responses of a stable version go when no release is trying it. */
export function watchScope(endpoint: string, environment: string, version: string): string {
  return `watch#${endpoint}#${environment}#${version}`;
}

/** The stable version that a scope watches. Nothing for a release's scope. */
export function watchedIn(scope: string): Record<"endpoint" | "environment" | "version", string> | undefined {
  const [, endpoint = "", environment = "", version] = scope.split("#");
  return version === undefined ? undefined : { endpoint, environment, version };
}

/** The same record always makes the same write, so sending it again counts once. */
export function writeRecords(evidence: Table, records: EvidenceRecord[]): Promise<void> {
  return evidence.putMany(records.map((record) => writeOf(record)));
}

/**
 * For a record that may be made again at another time, as when a queue delivers twice or a caller repeats
 * a score. `onceKey` names the fact recorded. False if it is recorded already.
 */
export async function writeRecordOnce(
  evidence: Table,
  onceKey: string,
  record: EvidenceRecord,
): Promise<boolean> {
  const key = { pk: `once#${onceKey}`, sk: record.scope };
  const marker = { key, body: {}, revision: 1, expiresAtMs: record.atMs + KEEP_MS };
  if (await evidence.transact([marker, writeOf(record, onceKey)])) return true;
  // Two writers that collide can both lose.
  if (await evidence.get(key)) return false;
  throw new Error(`Two writes of ${onceKey} collided, and neither was made.`);
}

export async function findRecord(evidence: Table, requestId: string): Promise<EvidenceRecord | undefined> {
  const { items } = await evidence.page<EvidenceRecord>(
    { partition: requestId, index: "byRequest" },
    { limit: 1 },
  );
  return items[0];
}

/** A request's response, its shadow pair and its scores. */
export async function findAllRecords(evidence: Table, requestId: string): Promise<EvidenceRecord[]> {
  const reads = [requestId, furtherKeyOf(requestId)].map((partition) =>
    evidence.all<EvidenceRecord>({ partition, index: "byRequest" }),
  );
  return (await Promise.all(reads)).flat();
}

export interface EvidenceRead {
  /** In time order. */
  observations: Observation[];
  /** Where the next read starts. Earlier than asked for, if there was too much. */
  untilMs: number;
}

/** What was recorded from `fromMs` up to, but not including, `untilMs`. */
export async function readEvidence(
  evidence: Table,
  scope: string,
  fromMs: number,
  untilMs: number,
  most?: number,
): Promise<EvidenceRead> {
  const { records, ...read } = await readRecords(evidence, scope, fromMs, untilMs, most);
  return { ...read, observations: records.map(({ observation }) => observation) };
}

export async function readRecords(
  evidence: Table,
  scope: string,
  fromMs: number,
  untilMs: number,
  most = READ_OBSERVATIONS,
): Promise<{ records: EvidenceRecord[]; untilMs: number }> {
  const endMs = Math.min(untilMs, fromMs + READ_BUCKETS * BUCKET_MS);
  let records: EvidenceRecord[] = [];
  let cursorMs = fromMs;
  while (cursorMs < endMs && records.length < most) {
    const first = bucketOf(cursorMs);
    const stopMs = Math.min(endMs, (first + BUCKETS_AT_ONCE) * BUCKET_MS);
    const buckets = Array.from({ length: bucketOf(stopMs - 1) - first + 1 }, (_, index) => first + index);
    // A sort key goes on after its time, so it lies above the bare time: this takes `cursorMs` and leaves `stopMs`.
    const between: [string, string] = [sortableTime(cursorMs), sortableTime(stopMs)];
    const partitions = buckets.flatMap((bucket) => SHARDS.map((shard) => `${scope}#${bucket}#${shard}`));
    const limit = Math.ceil(most / PARTS_OF_A_READ);
    const found = await Promise.all(
      partitions.map((partition) => evidence.all<EvidenceRecord>({ partition, between }, limit)),
    );
    // Past the end of a partition that was cut short, the others are not all there is.
    const cutsMs = found.flatMap((items) =>
      items.length < limit ? [] : Math.floor(items.at(-1)?.atMs ?? 0),
    );
    const reachedMs = Math.max(cursorMs + 1, Math.min(stopMs, ...cutsMs));
    records = records.concat(found.flat().filter(({ atMs }) => atMs < reachedMs));
    cursorMs = reachedMs;
  }
  records.sort((a, b) => a.atMs - b.atMs);
  return { records, untilMs: cursorMs };
}

function writeOf(record: EvidenceRecord, name = record.observation.requestId): Write {
  const { scope, atMs, observation, origin } = record;
  const shard = observation.requestId.charCodeAt(observation.requestId.length - 1) % SHARDS.length;
  return {
    key: { pk: `${scope}#${bucketOf(atMs)}#${shard}`, sk: `${sortableTime(atMs)}#${name}` },
    body: record,
    indexed: { requestKey: origin ? observation.requestId : furtherKeyOf(observation.requestId) },
    expiresAtMs: atMs + KEEP_MS,
  };
}

function bucketOf(timeMs: number): number {
  return Math.floor(timeMs / BUCKET_MS);
}

function sortableTime(timeMs: number): string {
  return String(Math.floor(timeMs)).padStart(14, "0");
}

/** Indexes what cannot get feedback apart, so that `findRecord` never finds it. */
function furtherKeyOf(requestId: string): string {
  return `${requestId}#further`;
}
