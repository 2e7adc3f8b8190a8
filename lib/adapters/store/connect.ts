import { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import { S3Client } from "@aws-sdk/client-s3";
import { DynamoDBDocumentClient } from "@aws-sdk/lib-dynamodb";
import type { Settings } from "../../core/deployment/settings.ts";
import { CLIENT_OPTIONS } from "../aws/client-options.ts";
import { Objects } from "./objects.ts";
import { Table } from "./table.ts";

export interface Storage {
  control: Table;
  evidence: Table;
  objects: Objects;
}

/** `endpoint` overrides where the SDK sends its calls. */
export function connect(settings: Settings, endpoint?: string): Storage {
  const options = { ...CLIENT_OPTIONS, endpoint };
  const dynamo = DynamoDBDocumentClient.from(new DynamoDBClient(options));
  return {
    control: new Table(dynamo, settings.get("controlTable")),
    evidence: new Table(dynamo, settings.get("evidenceTable")),
    objects: new Objects(new S3Client(options), settings.get("bucket")),
  };
}

export function tableNamed(name: string): Table {
  return new Table(DynamoDBDocumentClient.from(new DynamoDBClient(CLIENT_OPTIONS)), name);
}
