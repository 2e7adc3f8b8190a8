import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createSecureServer } from "node:http2";
import { serve } from "@hono/node-server";
import { onTestFinished } from "vitest";
import { createCertificate } from "../../../lib/tools/local/certificate.ts";
import { folderWith } from "../../support/folder.ts";

/** Serves gateways over TLS with one new certificate, since boto3 sends a bearer token no other way. */
export async function listenSecurely(worlds) {
  const { certificateFile, keyFile } = await createCertificate(folderWith());
  const serverOptions = { cert: readFileSync(certificateFile), key: readFileSync(keyFile), allowHTTP1: true };
  const urls = [];
  for (const { app } of worlds) {
    const options = { hostname: "127.0.0.1", port: 0, overrideGlobalObjects: false };
    const server = serve({ ...options, fetch: app.fetch, createServer: createSecureServer, serverOptions });
    await once(server, "listening");
    onTestFinished(() => void server.close());
    urls.push(`https://127.0.0.1:${server.address().port}`);
  }
  return { urls, certificateFile };
}
