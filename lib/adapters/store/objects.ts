import { setTimeout as sleep } from "node:timers/promises";
import { GetObjectCommand, PutObjectCommand, type S3Client } from "@aws-sdk/client-s3";
import { HaldaneError } from "../../core/util/errors.ts";
import { checkFormat, STORED_FORMAT } from "./format.ts";

const RACE_ATTEMPTS = 5;

/** An S3 bucket of JSON documents that are written once. */
export class Objects {
  readonly #client: S3Client;
  readonly #bucket: string;

  constructor(client: S3Client, bucket: string) {
    this.#client = client;
    this.#bucket = bucket;
  }

  /** False if the key is taken. */
  async create(key: string, body: unknown): Promise<boolean> {
    const command = new PutObjectCommand({
      Bucket: this.#bucket,
      Key: key,
      Body: JSON.stringify({ format: STORED_FORMAT, body }),
      ContentType: "application/json",
      IfNoneMatch: "*",
    });
    for (let attempt = 1; ; attempt++) {
      try {
        await this.#client.send(command);
        return true;
      } catch (error) {
        if (statusOf(error) === 412) return false;
        // 409: another write of this key is under way, and may yet fail.
        if (statusOf(error) !== 409 || attempt === RACE_ATTEMPTS) throw error;
        await sleep(50 * attempt);
      }
    }
  }

  async get<T>(key: string): Promise<T | undefined> {
    let text: string | undefined;
    try {
      const { Body } = await this.#client.send(new GetObjectCommand({ Bucket: this.#bucket, Key: key }));
      text = await Body?.transformToString();
    } catch (error) {
      if (statusOf(error) === 404) return undefined;
      throw error;
    }
    const { format, body } = parse(text ?? "", key);
    checkFormat(format, `The object ${key}`);
    return body as T;
  }
}

export function corrupted(key: string, how: string): HaldaneError {
  const message = `The object ${key} ${how}. Restore it from the bucket's earlier versions.`;
  return new HaldaneError("broken", "corrupted_object", message);
}

export function isCorruption(error: unknown): error is HaldaneError {
  return error instanceof HaldaneError && error.code === "corrupted_object";
}

function parse(text: string, key: string): { format: unknown; body: unknown } {
  try {
    const document = JSON.parse(text);
    if ("format" in document && document.body) return document;
  } catch {
    // The parser's message would quote the object.
  }
  throw corrupted(key, "is not a document that Haldane wrote");
}

function statusOf(error: unknown): number | undefined {
  return (error as { $metadata?: { httpStatusCode?: number } }).$metadata?.httpStatusCode;
}
