import { createCipheriv, createDecipheriv, randomBytes } from "node:crypto";
import { inflateRawSync } from "node:zlib";
import { messageOf } from "../../../core/util/errors.ts";
import { SECOND_MS } from "../../../core/util/time.ts";
import { within } from "../../../core/util/time-limit.ts";
import type { GatewayDependencies } from "./dependencies.ts";

const CIPHER = "aes-256-gcm";
const IV_BYTES = 12;
const TAG_BYTES = 12;
const OPTIONS = { authTagLength: TAG_BYTES };
/** The first byte of a value that an earlier release compressed. */
const COMPRESSED = 0;
const WAIT_MS = 2 * SECOND_MS;
const RETRY_AFTER_MS = 5 * SECOND_MS;

/** Turns a value into text that a caller can hand back, and can neither read nor change. */
export class Sealer {
  readonly #key: Buffer;

  constructor(key: Buffer) {
    this.#key = key;
  }

  /** Letters, digits, - and _. It opens only in the same `scope`. */
  seal(scope: string, value: unknown[]): string {
    const plain = Buffer.from(JSON.stringify(value));
    const iv = randomBytes(IV_BYTES);
    const cipher = createCipheriv(CIPHER, this.#key, iv, OPTIONS).setAAD(Buffer.from(scope));
    return Buffer.concat([iv, cipher.update(plain), cipher.final(), cipher.getAuthTag()]).toString(
      "base64url",
    );
  }

  /** Undefined for text that this deployment did not seal in this scope. */
  open(scope: string, text: string): unknown[] | undefined {
    const bytes = Buffer.from(text, "base64url");
    try {
      const decipher = createDecipheriv(CIPHER, this.#key, bytes.subarray(0, IV_BYTES), OPTIONS);
      decipher.setAAD(Buffer.from(scope)).setAuthTag(bytes.subarray(-TAG_BYTES));
      const plain = Buffer.concat([decipher.update(bytes.subarray(IV_BYTES, -TAG_BYTES)), decipher.final()]);
      return JSON.parse((plain[0] === COMPRESSED ? inflateRawSync(plain.subarray(1)) : plain).toString());
    } catch {
      return undefined;
    }
  }
}

/** Reads the deployment's key when it is first needed. While it cannot be read there is no sealer, and no failure. */
export function sealerLoader({ store, clock, log }: GatewayDependencies): () => Promise<Sealer | undefined> {
  let loading: Promise<Sealer | undefined> | undefined;
  let failedAtMs = Infinity;

  async function load(): Promise<Sealer | undefined> {
    failedAtMs = Infinity;
    try {
      return new Sealer(await within(WAIT_MS, store.sealingKey()));
    } catch (error) {
      failedAtMs = clock();
      log("warn", "Could not read the key for sealed ids", { error: messageOf(error) });
      return undefined;
    }
  }

  return () => {
    if (!loading || clock() - failedAtMs >= RETRY_AFTER_MS) loading = load();
    return loading;
  };
}
