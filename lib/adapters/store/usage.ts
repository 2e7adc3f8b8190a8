import { paginateQuery, UpdateCommand } from "@aws-sdk/lib-dynamodb";
import type { Place } from "../../core/routing/route.ts";
import type { ConsumerUsage } from "../../core/routing/usage.ts";
import { DAY_MS, iso, SECOND_MS } from "../../core/util/time.ts";
import { checkFormat, STORED_FORMAT } from "./format.ts";
import type { Table } from "./table.ts";

export interface UsageBatch extends ConsumerUsage {
  endpoint: string;
  environment: string;
}

const KEEP_MS = 90 * DAY_MS;
/** A consumer who has called within this span is active. A week takes in those that run a weekly job. */
const ACTIVE_MS = 7 * DAY_MS;

const partitionOf = (endpoint: string, environment: string): string => `usage#${endpoint}#${environment}`;
const dayOf = (time: string): string => time.slice(0, "2026-01-31".length);

export async function addUsage(evidence: Table, batch: UsageBatch): Promise<void> {
  const { endpoint, environment, consumer, version, asked = "", calls, lastCalledAt } = batch;
  const sk = [dayOf(lastCalledAt), version, consumer, asked].join(" ");
  await evidence.client.send(
    new UpdateCommand({
      TableName: evidence.name,
      Key: { pk: partitionOf(endpoint, environment), sk },
      UpdateExpression: "ADD calls :calls SET lastCalledAt = :at, expiresAt = :expiresAt, #format = :format",
      ExpressionAttributeNames: { "#format": "format" },
      ExpressionAttributeValues: {
        ":calls": calls,
        ":at": lastCalledAt,
        ":expiresAt": Math.ceil((Date.parse(lastCalledAt) + KEEP_MS) / SECOND_MS),
        ":format": STORED_FORMAT,
      },
    }),
  );
}

/**
 * One row for each consumer, version and way of asking since the UTC day of `sinceMs`, the latest caller
 * first. Usage is kept for 90 days.
 */
export async function readUsage(
  evidence: Table,
  endpoint: string,
  environment: string,
  sinceMs: number,
): Promise<ConsumerUsage[]> {
  const pages = paginateQuery(
    { client: evidence.client },
    {
      TableName: evidence.name,
      ConsistentRead: true,
      KeyConditionExpression: "pk = :partition AND sk >= :since",
      ExpressionAttributeValues: {
        ":partition": partitionOf(endpoint, environment),
        ":since": dayOf(iso(sinceMs)),
      },
    },
  );
  const rows = new Map<string, ConsumerUsage>();
  for await (const { Items = [] } of pages) {
    for (const { sk, format, calls, lastCalledAt } of Items) {
      checkFormat(format, `The usage of ${endpoint}`);
      const [, version, consumer, asked] = sk.split(" ");
      const key = `${version} ${consumer} ${asked}`;
      const total = calls + (rows.get(key)?.calls ?? 0);
      rows.set(key, { consumer, version, asked: asked || undefined, calls: total, lastCalledAt });
    }
  }
  return [...rows.values()].sort((a, b) => b.lastCalledAt.localeCompare(a.lastCalledAt));
}

export function activeCallers(evidence: Table, place: Place, nowMs: number): Promise<ConsumerUsage[]> {
  return readUsage(evidence, place.endpoint, place.environment, nowMs - ACTIVE_MS);
}
