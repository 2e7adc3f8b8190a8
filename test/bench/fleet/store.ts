import { GetCommand, QueryCommand, UpdateCommand } from "@aws-sdk/lib-dynamodb";
import { MemoryDynamo } from "../../simulation/dynamo.ts";

/** Units a second on one partition key. */
const LIMITS = { read: 3000, write: 1000 };
export const ROUND_TRIP_MS = 5;
/** The SDK's three attempts, each of which waits ten seconds for a store that is silent. */
const ATTEMPTS = 3;
const SILENCE_MS = 30_000;

const bytesOf = (item) => (item ? 100 + (item.body?.length ?? 0) : 0);
const unitsOf = (bytes, unitBytes) => Math.max(1, Math.ceil(bytes / unitBytes));

/** DynamoDB's tables in memory, with each partition key's limits counted and enforced, second by second. */
export class LimitedStore {
  isSilent = false;
  /** The most that any key was asked for in a second, as a part of its limit. */
  busiest = { load: 0 };
  #used = new Map();
  #second = 0;
  #sleep;

  constructor(sleep) {
    this.#sleep = sleep;
  }

  /** The client of a new table. */
  table() {
    const items = new MemoryDynamo();
    return {
      send: async (command) => {
        for (let attempt = 1; ; attempt++) {
          const { isSilent } = this;
          await this.#sleep(isSilent ? SILENCE_MS : ROUND_TRIP_MS);
          if (isSilent) throw new Error("DynamoDB did not answer.");
          const result = this.#run(items, command);
          if (result) return result;
          if (attempt === ATTEMPTS) throw new Error("DynamoDB throttled the call.");
          await this.#sleep(Math.random() * 500 * attempt);
        }
      },
    };
  }

  /** Nothing, if it is throttled. */
  #run(items, command) {
    const { input } = command;
    if (command instanceof GetCommand || command instanceof QueryCommand) {
      const result = items.run(command);
      const bytes = (result.Items ?? [result.Item]).reduce((sum, item) => sum + bytesOf(item), 0);
      const key = input.Key?.pk ?? input.ExpressionAttributeValues[":p"];
      if (!this.#take("read", key, unitsOf(bytes, 4096) * (input.ConsistentRead ? 1 : 0.5))) return undefined;
      return result;
    }
    const batch = input.TransactItems ?? Object.values(input.RequestItems ?? {}).flat();
    const written =
      batch.length > 0 ? batch.map((each) => (each.Put ?? each.PutRequest).Item) : [input.Item ?? input.Key];
    const factor = input.TransactItems ? 2 : 1;
    if (!written.every((item) => this.#take("write", item.pk, factor * unitsOf(bytesOf(item), 1024))))
      return undefined;
    return command instanceof UpdateCommand ? update(items, input) : items.run(command) || {};
  }

  #take(kind, key, units) {
    const second = Math.floor(Date.now() / 1000);
    if (second !== this.#second) [this.#second, this.#used] = [second, new Map()];
    const load = (this.#used.get(kind + key) ?? 0) + units / LIMITS[kind];
    this.#used.set(kind + key, load);
    if (load > this.busiest.load) this.busiest = { load, kind, key };
    return load <= 1;
  }
}

function update(items, { Key, UpdateExpression, ExpressionAttributeValues: values }) {
  const [adds, sets] = UpdateExpression.split(" SET ");
  const item = { ...Key, ...items.item(Key) };
  for (const [, field, name] of adds.matchAll(/(\w+) (:\w+)/g))
    item[field] = (item[field] ?? 0) + values[name];
  for (const [, field, name] of sets.matchAll(/(\w+) = (:\w+)/g)) item[field] = values[name];
  items.put(item);
  return { Attributes: item };
}
