import { connect } from "../../../lib/adapters/store/connect.ts";
import { readEvidence } from "../../../lib/adapters/store/evidence.ts";
import { gatewayFrom } from "../../../lib/apps/gateway/from-settings.ts";
import { startAwsProxy } from "./aws-proxy.ts";
import { stack } from "./stack.ts";

export const storage = connect(stack.settings);

/** A policy that takes one look and then sleeps, so that the judge does not end a test's release. */
export const unjudged = (stage, overrides = {}) => ({
  lookSeconds: 3600,
  stages: [
    { minSeconds: 3600, ...stage },
    ...(stage.phase === "shadow" ? [{ phase: "canary", percent: 50 }] : []),
  ],
  ...overrides,
});

export async function observationsOf({ id, startedAt }) {
  return (await readEvidence(storage.evidence, id, Date.parse(startedAt), Date.now() + 1000)).observations;
}

export const versionOf = async (pending) => {
  const response = await pending;
  await response.arrayBuffer();
  return response.ok ? response.headers.get("haldane-version") : `failed with ${response.status}`;
};

/** A gateway in this process, set up as in Lambda, whose calls to AWS go through a proxy that can fail them. */
export async function gatewayBehindProxy(endpoint, { onTestFinished }) {
  const proxy = await startAwsProxy(stack.emulator.url);
  onTestFinished(proxy.close);
  const logs = [];
  const log = (_, message, fields) => logs.push({ message, ...fields });
  const { app } = gatewayFrom(stack.settings, { log, functionName: "gateway", aws: { endpoint: proxy.url } });
  const chat = (body = {}) =>
    app.request("/v1/chat/completions", {
      method: "POST",
      headers: { authorization: `Bearer ${stack.adminKey}` },
      body: JSON.stringify({ model: endpoint.name, messages: [{ role: "user", content: "Hello" }], ...body }),
    });
  return { proxy, logs, chat };
}
