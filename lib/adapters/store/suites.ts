import type { AuditDraft } from "../../core/audit/entry.ts";
import type { Suite } from "../../core/bundle/suite-schema.ts";
import type { Registration } from "../../core/evals/registration.ts";
import { digestOfSuite } from "../../core/graders/suite.ts";
import type { Place } from "../../core/routing/route.ts";
import { untilWritten } from "../../core/util/retry.ts";
import { auditWrites } from "./audit.ts";
import { corrupted, type Objects } from "./objects.ts";
import type { Table } from "./table.ts";

/** A removal is a write too, so that it shares a transaction with its audit entry. */
type Stored = Registration & { isRemoved?: boolean };

const partitionOf = ({ endpoint, environment }: Place): string => `suites#${endpoint}#${environment}`;
const keyOf = (endpoint: string, digest: string): string =>
  `suites/${endpoint}/${digest.replace(":", "-")}.json`;

export async function keepSuite(objects: Objects, endpoint: string, suite: Suite): Promise<string> {
  const digest = digestOfSuite(suite);
  await objects.create(keyOf(endpoint, digest), suite);
  return digest;
}

export async function loadSuite(objects: Objects, endpoint: string, digest: string): Promise<Suite> {
  const key = keyOf(endpoint, digest);
  const suite = await objects.get<Suite>(key);
  if (suite && digestOfSuite(suite) === digest) return suite;
  throw corrupted(key, suite ? "does not match its digest" : "is missing");
}

export async function registrationsAt(control: Table, place: Place): Promise<Registration[]> {
  const stored = await control.all<Stored>({ partition: partitionOf(place) });
  return stored.filter(({ isRemoved }) => !isRemoved);
}

export async function writeRegistration(control: Table, body: Stored, entry: AuditDraft): Promise<void> {
  const key = { pk: partitionOf(body), sk: `${body.line} ${body.consumer}` };
  await untilWritten(
    async () => (await control.transact([{ key, body }, ...auditWrites([entry])])) || undefined,
  );
}
