import { createCipheriv, createDecipheriv, createHash, createHmac, randomBytes } from "node:crypto";
import { gunzipSync, gzipSync } from "node:zlib";
import { forgetRequest, getRequest, REQUEST_KEPT_MS, saveRequest } from "../../../adapters/store/requests.ts";
import { HaldaneError, messageOf } from "../../../core/util/errors.ts";
import { SECOND_MS } from "../../../core/util/time.ts";
import type { Services } from "../../../services/control/services.ts";

/** Longer than the API function may run: a request that has no answer by then has crashed. */
const ABANDONED_MS = 35 * SECOND_MS;

export interface RepeatableRequest {
  token: string;
  idempotencyKey: string;
  /** Its method, path, query and body. */
  content: string;
}

/** Runs a request once. A repeat gets the first answer, unless that was a failure of the service. */
export async function once(
  services: Services,
  request: RepeatableRequest,
  run: (requestId: string) => Promise<Response>,
): Promise<Response> {
  const { control, clock, log } = services;
  if (!/^[ -~]{1,255}$/.test(request.idempotencyKey)) {
    throw new HaldaneError(
      "invalid",
      "invalid_idempotency_key",
      "Idempotency-Key must be 1 to 255 ASCII characters.",
    );
  }
  const derive = (purpose: string): Buffer =>
    createHmac("sha256", request.token).update(`${purpose} ${request.idempotencyKey}`).digest();
  const id = derive("id").toString("hex");
  const fingerprint = createHash("sha256").update(request.content).digest("hex");

  const stored = await getRequest(control, id);
  const ageMs = clock() - (stored?.startedAtMs ?? 0);
  if (stored && ageMs < REQUEST_KEPT_MS) {
    if (stored.fingerprint !== fingerprint) {
      throw new HaldaneError(
        "unprocessable",
        "idempotency_key_reused",
        "This Idempotency-Key was used for another request.",
      );
    }
    if (stored.answer) return unseal(stored.answer, derive("answer"));
    if (ageMs < ABANDONED_MS) throw stillRunning();
  }
  const claim = { revision: (stored?.revision ?? 0) + 1, fingerprint, startedAtMs: clock() };
  if (!(await saveRequest(control, id, claim))) throw stillRunning();

  const response = await run(id);
  try {
    if (response.status >= 500) await forgetRequest(control, id);
    else
      await saveRequest(control, id, {
        ...claim,
        revision: claim.revision + 1,
        answer: await seal(response, derive("answer")),
      });
  } catch (error) {
    log("warn", "An answer was not kept for retries", { error: messageOf(error) });
  }
  return response;
}

function stillRunning(): HaldaneError {
  return new HaldaneError(
    "conflict",
    "request_in_progress",
    "The first request with this Idempotency-Key is still running.",
  );
}

// An answer can hold a new key's token. It is encrypted under a secret that only the caller has.

async function seal(response: Response, secret: Buffer): Promise<string> {
  const answer = {
    status: response.status,
    headers: Object.fromEntries(response.headers),
    body: await response.clone().text(),
  };
  const nonce = randomBytes(12);
  const cipher = createCipheriv("aes-256-gcm", secret, nonce);
  const sealed = Buffer.concat([cipher.update(gzipSync(JSON.stringify(answer))), cipher.final()]);
  return Buffer.concat([nonce, cipher.getAuthTag(), sealed]).toString("base64");
}

function unseal(text: string, secret: Buffer): Response {
  const bytes = Buffer.from(text, "base64");
  const decipher = createDecipheriv("aes-256-gcm", secret, bytes.subarray(0, 12)).setAuthTag(
    bytes.subarray(12, 28),
  );
  const packed = Buffer.concat([decipher.update(bytes.subarray(28)), decipher.final()]);
  const { status, headers, body } = JSON.parse(gunzipSync(packed).toString());
  return new Response(body, { status, headers: { ...headers, "idempotent-replayed": "true" } });
}
