import { QueryCommand, type QueryCommandOutput, UpdateCommand } from "@aws-sdk/lib-dynamodb";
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

/** DynamoDB takes 1,000 writes a second on one key. The first has the name that 0.1.0 gave the only one. */
const SHARDS = ["", "#1", "#2", "#3", "#4", "#5", "#6", "#7"];

const partitionsOf = (endpoint: string, environment: string): string[] =>
  SHARDS.map((shard) => `usage#${endpoint}#${environment}${shard}`);
const dayOf = (time: string): string => time.slice(0, "2026-01-31".length);

export async function addUsage(evidence: Table, batch: UsageBatch): Promise<void> {
  const { endpoint, environment, consumer, version, asked = "", calls, lastCalledAt } = batch;
  const sk = [dayOf(lastCalledAt), version, consumer, asked].join(" ");
  await evidence.client.send(
    new UpdateCommand({
      TableName: evidence.name,
      Key: { pk: partitionsOf(endpoint, environment)[Date.parse(lastCalledAt) % SHARDS.length], sk },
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
  const rows = new Map<string, ConsumerUsage>();
  async function addRowsOf(partition: string): Promise<void> {
    const query = {
      TableName: evidence.name,
      ConsistentRead: true,
      KeyConditionExpression: "pk = :p AND sk >= :from",
      ExpressionAttributeValues: { ":p": partition, ":from": dayOf(iso(sinceMs)) },
    };
    let ExclusiveStartKey: Record<string, unknown> | undefined;
    do {
      const page: QueryCommandOutput = await evidence.client.send(
        new QueryCommand({ ...query, ExclusiveStartKey }),
      );
      for (const { sk, format, calls, lastCalledAt } of page.Items ?? []) {
        checkFormat(format, `The usage of ${endpoint}`);
        const [, version, consumer, asked] = sk.split(" ");
        const key = `${version} ${consumer} ${asked}`;
        const row = rows.get(key) ?? { consumer, version, asked: asked || undefined, calls: 0, lastCalledAt };
        row.calls += calls;
        if (lastCalledAt > row.lastCalledAt) row.lastCalledAt = lastCalledAt;
        rows.set(key, row);
      }
      ExclusiveStartKey = page.LastEvaluatedKey;
    } while (ExclusiveStartKey);
  }
  await Promise.all(partitionsOf(endpoint, environment).map(addRowsOf));
  return [...rows.values()].sort((a, b) => b.lastCalledAt.localeCompare(a.lastCalledAt));
}

export function activeCallers(evidence: Table, place: Place, nowMs: number): Promise<ConsumerUsage[]> {
  return readUsage(evidence, place.endpoint, place.environment, nowMs - ACTIVE_MS);
}
