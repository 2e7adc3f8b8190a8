import { randomBytes } from "node:crypto";
import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Destination } from "../../core/deployment/destination.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { isLoopback } from "./environment.ts";

const SECRET = "haldane/dev/webhook";

interface LocalWebhook {
  destination: Extract<Destination, { kind: "webhook" }>;
  secrets: Record<string, string>;
  signingKey: string;
}

/** A destination for every event. Its signing key is kept with the data, so that the receiver is set up once. */
export async function localWebhook(url: string, dataDir: string): Promise<LocalWebhook> {
  if (!/^https?:/.test(url) || !isLoopback(url)) {
    const message = `The local stack delivers events on this machine only, and ${url} is not. Use a URL such as http://127.0.0.1:8080/events.`;
    throw new HaldaneError("invalid", "webhook_not_local", message);
  }
  const file = join(dataDir, "webhook.key");
  const kept = await readFile(file, "utf8").catch(() => "");
  const signingKey = kept.trim() || `whsec_${randomBytes(32).toString("base64")}`;
  await writeFile(file, signingKey, { mode: 0o600 });
  const destination = { name: "dev", kind: "webhook", url, secret: SECRET } as const;
  return { destination, secrets: { [SECRET]: signingKey }, signingKey };
}
