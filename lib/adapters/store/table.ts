import { setTimeout as sleep } from "node:timers/promises";
import {
  BatchGetCommand,
  BatchWriteCommand,
  DeleteCommand,
  type DynamoDBDocumentClient,
  GetCommand,
  PutCommand,
  type PutCommandInput,
  QueryCommand,
  TransactWriteCommand,
} from "@aws-sdk/lib-dynamodb";
import { HaldaneError } from "../../core/util/errors.ts";
import { SECOND_MS } from "../../core/util/time.ts";
import { checkFormat, STORED_FORMAT } from "./format.ts";

export interface ItemKey {
  pk: string;
  sk: string;
}

export interface Write {
  key: ItemKey;
  /** Stored as JSON text: DynamoDB's own maps lose the order of keys and refuse very small numbers. */
  body: unknown;
  /** Write only over the revision before this one. Revision 1 writes only where there is no item. */
  revision?: number;
  /** The keys of the item in an index. */
  indexed?: { listPk: string; listSk: string } | { requestKey: string };
  expiresAtMs?: number;
}

export interface Query {
  partition: string;
  index?: keyof typeof INDEX_KEYS;
  /** Bounds on the sort key, both included. */
  between?: [string, string];
  newestFirst?: boolean;
}

export interface PageRequest {
  limit?: number;
  cursor?: string;
}

export interface Page<T> {
  items: T[];
  nextCursor?: string;
}

const INDEX_KEYS = { list: ["listPk", "listSk"], byRequest: ["requestKey"] } as const;
const BATCH_ITEMS = 25;
const BATCH_ATTEMPTS = 4;

/** A DynamoDB table of JSON documents. Reads are consistent, except through an index. */
export class Table {
  readonly client: DynamoDBDocumentClient;
  readonly name: string;

  constructor(client: DynamoDBDocumentClient, name: string) {
    this.client = client;
    this.name = name;
  }

  async get<T>(key: ItemKey): Promise<T | undefined> {
    const { Item } = await this.client.send(
      new GetCommand({ TableName: this.name, Key: key, ConsistentRead: true }),
    );
    return Item && bodyOf<T>(Item);
  }

  /** Up to 100 distinct keys. The result is in their order. */
  async getMany<T>(keys: ItemKey[]): Promise<(T | undefined)[]> {
    const nameOf = ({ pk, sk }: Record<string, unknown> | ItemKey): string => JSON.stringify([pk, sk]);
    const found = new Map<string, T>();
    let Keys: object[] = keys;
    for (let attempt = 0; Keys.length > 0; attempt++) {
      if (attempt === BATCH_ATTEMPTS) throw new Error(`DynamoDB left ${Keys.length} reads undone.`);
      if (attempt > 0) await sleep(25 * 2 ** attempt);
      const RequestItems = { [this.name]: { Keys, ConsistentRead: true } };
      const result = await this.client.send(new BatchGetCommand({ RequestItems }));
      for (const item of result.Responses?.[this.name] ?? []) found.set(nameOf(item), bodyOf<T>(item));
      Keys = result.UnprocessedKeys?.[this.name]?.Keys ?? [];
    }
    return keys.map((key) => found.get(nameOf(key)));
  }

  /** False if the write's revision was not the next one. */
  put(write: Write): Promise<boolean> {
    return unlessOutrun(this.client.send(new PutCommand(this.#putOf(write))));
  }

  /** All or nothing. False if a revision was not the next one, or another write to the same items was under way. */
  transact(writes: Write[]): Promise<boolean> {
    const TransactItems = writes.map((write) => ({ Put: this.#putOf(write) }));
    return unlessOutrun(this.client.send(new TransactWriteCommand({ TransactItems })));
  }

  /** Unconditional writes to distinct keys. */
  async putMany(writes: Write[]): Promise<void> {
    for (let start = 0; start < writes.length; start += BATCH_ITEMS) {
      let pending: object[] = writes
        .slice(start, start + BATCH_ITEMS)
        .map((write) => ({ PutRequest: { Item: itemOf(write) } }));
      for (let attempt = 0; pending.length > 0; attempt++) {
        if (attempt === BATCH_ATTEMPTS) throw new Error(`DynamoDB left ${pending.length} writes undone.`);
        if (attempt > 0) await sleep(25 * 2 ** attempt);
        const result = await this.client.send(
          new BatchWriteCommand({ RequestItems: { [this.name]: pending } }),
        );
        pending = result.UnprocessedItems?.[this.name] ?? [];
      }
    }
  }

  async delete(key: ItemKey): Promise<void> {
    await this.client.send(new DeleteCommand({ TableName: this.name, Key: key }));
  }

  async page<T>(query: Query, { limit, cursor }: PageRequest = {}): Promise<Page<T>> {
    const { partition, index, between, newestFirst } = query;
    const [partitionKey, sortKey] = index ? INDEX_KEYS[index] : ["pk", "sk"];
    const { Items = [], LastEvaluatedKey } = await this.client.send(
      new QueryCommand({
        TableName: this.name,
        IndexName: index,
        ConsistentRead: !index,
        KeyConditionExpression: `${partitionKey} = :p${between ? ` AND ${sortKey} BETWEEN :from AND :to` : ""}`,
        ExpressionAttributeValues: {
          ":p": partition,
          ...(between && { ":from": between[0], ":to": between[1] }),
        },
        ScanIndexForward: !newestFirst,
        Limit: limit,
        ExclusiveStartKey: cursor === undefined ? undefined : keyOfCursor(cursor, query),
      }),
    );
    const nextCursor =
      LastEvaluatedKey && Buffer.from(JSON.stringify(LastEvaluatedKey)).toString("base64url");
    return { items: Items.map((item) => bodyOf<T>(item)), nextCursor };
  }

  /** Or the first `most`. */
  async all<T>(query: Query, most?: number): Promise<T[]> {
    let page = await this.page<T>(query, { limit: most });
    let { items } = page;
    while (page.nextCursor && items.length < (most ?? Infinity)) {
      page = await this.page<T>(query, { cursor: page.nextCursor, limit: most && most - items.length });
      items = items.concat(page.items);
    }
    return items;
  }

  #putOf(write: Write): PutCommandInput {
    const put = { TableName: this.name, Item: itemOf(write) };
    if (write.revision === undefined) return put;
    if (write.revision === 1) return { ...put, ConditionExpression: "attribute_not_exists(pk)" };
    return {
      ...put,
      ConditionExpression: "revision = :before",
      ExpressionAttributeValues: { ":before": write.revision - 1 },
    };
  }
}

/** DynamoDB takes 400 KB, with the keys and the other attributes. */
const MAX_BODY_BYTES = 350_000;

export function fitsInItem(body: unknown): boolean {
  return Buffer.byteLength(JSON.stringify(body)) <= MAX_BODY_BYTES;
}

function itemOf({ key, body, revision, indexed, expiresAtMs }: Write): Record<string, unknown> {
  return {
    format: STORED_FORMAT,
    body: JSON.stringify(body),
    ...key,
    ...indexed,
    ...(revision !== undefined && { revision }),
    ...(expiresAtMs !== undefined && { expiresAt: Math.ceil(expiresAtMs / SECOND_MS) }),
  };
}

function bodyOf<T>(item: Record<string, unknown>): T {
  checkFormat(item.format, `The item ${item.pk} ${item.sk}`);
  return JSON.parse(String(item.body));
}

function keyOfCursor(cursor: string, { partition, index, between }: Query): Record<string, string> {
  const indexKeys = index ? INDEX_KEYS[index] : [];
  const fields = ["pk", "sk", ...indexKeys];
  try {
    const key = JSON.parse(Buffer.from(cursor, "base64url").toString());
    const isKey = fields.every(
      (field) => typeof key[field] === "string" && /^[ -~]{1,500}$/.test(key[field]),
    );
    // DynamoDB refuses a query that starts outside its own bounds.
    const position = key[indexKeys[1] ?? "sk"];
    const isInBounds = !between || (position >= between[0] && position <= between[1]);
    if (isKey && isInBounds && key[indexKeys[0] ?? "pk"] === partition) {
      return Object.fromEntries(fields.map((field) => [field, key[field]]));
    }
  } catch {
    // Whatever does not decode is refused below.
  }
  throw new HaldaneError(
    "invalid",
    "invalid_cursor",
    "This cursor is not from this list. Start again without one.",
  );
}

const OUTRUN = /ConditionalCheckFailed|TransactionConflict/;

async function unlessOutrun(write: Promise<unknown>): Promise<boolean> {
  try {
    await write;
    return true;
  } catch (error) {
    const { name, CancellationReasons = [] } = error as Error & { CancellationReasons?: { Code?: string }[] };
    if (OUTRUN.test(name) || CancellationReasons.some(({ Code }) => OUTRUN.test(Code ?? ""))) return false;
    throw error;
  }
}
