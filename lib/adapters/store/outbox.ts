import type { DynamoDBStreamEvent } from "aws-lambda";
import type { AuditEntry } from "../../core/audit/entry.ts";
import { checkFormat } from "./format.ts";
import type { Table } from "./table.ts";

/** The partition of the control table in which an event waits, from its change's transaction until it is sent. */
export const OUTBOX_PARTITION = "outbox";

/** The most that one run of the reconciler relays. */
const PAGE_EVENTS = 200;

export interface Outbox {
  oldest(): Promise<AuditEntry[]>;
  remove(id: string): Promise<void>;
}

export function outboxOf(control: Table): Outbox {
  return {
    oldest: async () =>
      (await control.page<AuditEntry>({ partition: OUTBOX_PARTITION }, { limit: PAGE_EVENTS })).items,
    remove: (id) => control.delete({ pk: OUTBOX_PARTITION, sk: id }),
  };
}

/** The events in a batch of the control table's stream, which the deployment filters to new outbox items. */
export function eventsInStream({ Records }: DynamoDBStreamEvent): AuditEntry[] {
  return Records.map(({ dynamodb }) => {
    const { sk, format, body } = dynamodb?.NewImage ?? {};
    checkFormat(Number(format?.N), `The event ${sk?.S}`);
    return JSON.parse(String(body?.S));
  });
}
