import {
  BatchWriteCommand,
  DeleteCommand,
  GetCommand,
  PutCommand,
  QueryCommand,
} from "@aws-sdk/lib-dynamodb";

const MAX_TRANSACTION_ITEMS = 100;

/** As much of one DynamoDB table as `Table` uses, in memory, so that a test can decide when each call lands. */
export class MemoryDynamo {
  #partitions = new Map();

  item({ pk, sk }) {
    return this.#partitions.get(pk)?.get(sk);
  }

  items(pk) {
    return [...(this.#partitions.get(pk)?.values() ?? [])];
  }

  put(item) {
    if (!this.#partitions.has(item.pk)) this.#partitions.set(item.pk, new Map());
    this.#partitions.get(item.pk).set(item.sk, item);
  }

  run(command) {
    const { input } = command;
    if (command instanceof GetCommand) return { Item: this.item(input.Key) };
    if (command instanceof QueryCommand) return { Items: this.#query(input) };
    if (command instanceof DeleteCommand)
      return this.#partitions.get(input.Key.pk)?.delete(input.Key.sk) ?? {};
    if (command instanceof PutCommand) return this.#write([input]);
    if (command instanceof BatchWriteCommand)
      return this.#write(
        Object.values(input.RequestItems)
          .flat()
          .map((each) => each.PutRequest),
      );
    if (input.TransactItems.length > MAX_TRANSACTION_ITEMS) throw { name: "ValidationException" };
    return this.#write(input.TransactItems.map((each) => each.Put));
  }

  #query({ IndexName, ExpressionAttributeValues: values, ScanIndexForward, Limit }) {
    const { ":p": pk, ":from": from = "", ":to": to = "\uffff" } = values;
    const items = IndexName ? this.#listed(pk) : this.items(pk);
    const found = items.filter(({ sk }) => from <= sk && sk <= to);
    return found.sort((a, b) => (a.sk < b.sk === ScanIndexForward ? -1 : 1)).slice(0, Limit);
  }

  #listed(listPk) {
    const all = [...this.#partitions.values()].flatMap((partition) => [...partition.values()]);
    return all.filter((item) => item.listPk === listPk).map((item) => ({ ...item, sk: item.listSk }));
  }

  #write(puts) {
    for (const { Item, ConditionExpression, ExpressionAttributeValues } of puts) {
      if (ConditionExpression && this.item(Item)?.revision !== ExpressionAttributeValues?.[":before"]) {
        throw { name: "ConditionalCheckFailedException" };
      }
    }
    for (const { Item } of puts) this.put(Item);
    return {};
  }
}
