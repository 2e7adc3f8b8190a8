import { GetCommand, UpdateCommand } from "@aws-sdk/lib-dynamodb";
import type { ExtraCalls } from "../../core/routing/comparison-plan.ts";
import type { Place } from "../../core/routing/route.ts";
import { DAY_MS, SECOND_MS } from "../../core/util/time.ts";
import { STORED_FORMAT } from "./format.ts";
import type { ItemKey, Table } from "./table.ts";

/** Several totals under one name. */
export type Amounts = Partial<Record<"amount" | "calls" | "repeats" | "judgeCalls", number>>;

const keyOf = (name: string): ItemKey => ({ pk: `counter#${name}`, sk: "total" });

/** Returns the totals after the addition. A write that the SDK retries may count twice, so a limit errs on the safe side. */
export async function addToCounters(
  evidence: Table,
  name: string,
  amounts: Amounts,
  expiresAtMs: number,
): Promise<Amounts> {
  const fields = Object.entries(amounts);
  const { Attributes } = await evidence.client.send(
    new UpdateCommand({
      TableName: evidence.name,
      Key: keyOf(name),
      UpdateExpression: `ADD ${fields.map(([field]) => `${field} :${field}`).join(", ")} SET expiresAt = :expiresAt, #format = :format`,
      ExpressionAttributeNames: { "#format": "format" },
      ExpressionAttributeValues: {
        // DynamoDB refuses a sum of more than 38 digits, which floats of unlike size soon make.
        ...Object.fromEntries(fields.map(([field, amount]) => [`:${field}`, Number(amount.toFixed(12))])),
        ":expiresAt": Math.ceil(expiresAtMs / SECOND_MS),
        ":format": STORED_FORMAT,
      },
      ReturnValues: "ALL_NEW",
    }),
  );
  return Attributes ?? {};
}

export async function addToCounter(
  evidence: Table,
  name: string,
  amount: number,
  expiresAtMs: number,
): Promise<number> {
  return Number((await addToCounters(evidence, name, { amount }, expiresAtMs)).amount);
}

export async function readCounters(evidence: Table, name: string): Promise<Amounts> {
  return (
    (await evidence.client.send(new GetCommand({ TableName: evidence.name, Key: keyOf(name) }))).Item ?? {}
  );
}

/** What a release has used of its limits. The amount is in dollars. */
export function extraCallsCounter(releaseId: string): string {
  return `shadow#${releaseId}`;
}

export function extraCallsOf({ calls = 0, repeats = 0, judgeCalls = 0, amount = 0 }: Amounts): ExtraCalls {
  return { calls, repeats, judgeCalls, costUsd: Math.max(0, amount) };
}

/** DynamoDB takes 1,000 writes a second on one key. The first has the name that 0.1.0 gave the only one. */
const SPENDING_SHARDS = ["", "#1", "#2", "#3"];

/** The counters whose sum is what an endpoint has spent on models in a UTC day. */
export function spendingCounters({ endpoint, environment }: Place, day: number): string[] {
  return SPENDING_SHARDS.map((shard) => `budget#${endpoint}#${environment}#${day}${shard}`);
}

export async function spentToday(evidence: Table, place: Place, nowMs: number): Promise<number> {
  const names = spendingCounters(place, Math.floor(nowMs / DAY_MS));
  const shards = await Promise.all(names.map((name) => readCounters(evidence, name)));
  return shards.reduce((sum, { amount = 0 }) => sum + amount, 0);
}
