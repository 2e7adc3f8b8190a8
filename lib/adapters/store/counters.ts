import { UpdateCommand } from "@aws-sdk/lib-dynamodb";
import { SECOND_MS } from "../../core/util/time.ts";
import { STORED_FORMAT } from "./format.ts";
import type { Table } from "./table.ts";

/** Returns the total after the addition. A write that the SDK retries may count twice, so a limit errs on the safe side. */
export async function addToCounter(
  evidence: Table,
  name: string,
  amount: number,
  expiresAtMs: number,
): Promise<number> {
  const { Attributes } = await evidence.client.send(
    new UpdateCommand({
      TableName: evidence.name,
      Key: { pk: `counter#${name}`, sk: "total" },
      UpdateExpression: "ADD amount :amount SET expiresAt = :expiresAt, #format = :format",
      ExpressionAttributeNames: { "#format": "format" },
      ExpressionAttributeValues: {
        // DynamoDB refuses a sum of more than 38 digits, which floats of unlike size soon make.
        ":amount": Number(amount.toFixed(12)),
        ":expiresAt": Math.ceil(expiresAtMs / SECOND_MS),
        ":format": STORED_FORMAT,
      },
      ReturnValues: "ALL_NEW",
    }),
  );
  return Number(Attributes?.amount);
}
