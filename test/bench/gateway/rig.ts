import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { cleanEnvironment } from "../../../lib/tools/local/environment.ts";
import { startLocalStack } from "../../../lib/tools/local/stack.ts";
import { startAwsProxy } from "../../stack/support/aws-proxy.ts";
import { SYSTEM_PROMPT, targetOf } from "./load.ts";
import { build, start } from "./processes.ts";

/** Sets up the instant provider and the local stack, runs `measure`, and stops all that was started. */
export async function withRig(measure) {
  const scratchDir = mkdtempSync(join(tmpdir(), "haldane-bench-"));
  const cleanUps = [() => rmSync(scratchDir, { recursive: true, force: true })];
  async function serve(entry, options = {}) {
    const server = await start(entry, options);
    cleanUps.push(server.stop);
    return server;
  }
  try {
    const provider = await serve(build("provider", scratchDir));
    const providers = [
      { name: "instant", kind: "openai", url: `${provider.url}/v1` },
      { name: "instant-responses", kind: "openai", url: `${provider.url}/v1`, api: "responses" },
      { name: "instant-messages", kind: "anthropic", url: provider.url },
      { name: "instant-converse", kind: "bedrock", url: provider.url },
    ];
    const stack = await startLocalStack({ providers, report: console.log });
    cleanUps.push(stack.stop);
    const proxy = await startAwsProxy(stack.emulator.url);
    cleanUps.push(proxy.close);

    const api = apiOf(stack);
    const { token: key } = await api("POST", "/v1/keys", { name: "bench", role: "consumer", direct: true });
    const env = { ...cleanEnvironment(stack.emulator, scratchDir), ...stack.variables };
    const entry = build("haldane", scratchDir);
    return await measure({
      scratchDir,
      stack,
      provider,
      proxy,
      key,
      env,
      serve,
      api,
      ...releasesOn(api),
      startGateway: (
        more = {},
        logFile = join(scratchDir, `haldane-${cleanUps.length}.log`),
        nodeArgs = [],
      ) => serve(entry, { env: { ...env, ...more }, logFile, nodeArgs }),
      calling: (server, endpoint) => targetOf(server, endpoint, { authorization: `Bearer ${key}` }),
    });
  } finally {
    for (const cleanUp of cleanUps.reverse()) await cleanUp();
  }
}

function apiOf({ restApiUrl, adminKey }) {
  return async (method, path, body?) => {
    const headers = { authorization: `Bearer ${adminKey}`, "content-type": "application/json" };
    const response = await fetch(restApiUrl + path, { method, headers, body: JSON.stringify(body) });
    if (!response.ok) throw new Error(`${method} ${path}: ${await response.text()}`);
    return response.json();
  };
}

function releasesOn(api) {
  async function release(endpoint, version, policy, state, fields = {}) {
    const price = { inputUsdPerMillion: 1, outputUsdPerMillion: 4 };
    const bundle = {
      endpoint,
      version,
      model: { provider: "instant", id: "instant", price },
      prompt: { system: SYSTEM_PROMPT },
      ...fields,
    };
    await api("PUT", `/v1/endpoints/${endpoint}/bundles/${version}`, bundle);
    let release = await api("POST", `/v1/endpoints/${endpoint}/releases`, { version, policy });
    for (let polls = 0; release.state !== state; polls++) {
      if (polls === 300) throw new Error(`The release of ${endpoint} is ${release.state}, not ${state}.`);
      await sleep(200);
      release = await api("GET", `/v1/releases/${release.id}`);
    }
    return release;
  }
  const goLive = (endpoint, fields?) => release(endpoint, "1.0.0", undefined, "promoted", fields);

  /** Runs `work` while a release of a new endpoint stays in one stage, under the standard guardrails and caps. */
  async function during(endpoint, stage, work, lookSeconds = 5) {
    await goLive(endpoint);
    const stages = [
      { ...stage, minSeconds: 86_400 },
      { phase: "baking", percent: 95 },
    ];
    const running = await release(endpoint, "1.0.1", { lookSeconds, stages }, stage.phase);
    const result = await work(running);
    const { state, reasons } = await api("GET", `/v1/releases/${running.id}`);
    if (state !== stage.phase)
      throw new Error(`The release ended while it was measured: ${reasons.join(" ")}`);
    await api("POST", `/v1/releases/${running.id}/rollback`, {});
    return result;
  }
  return { goLive, during };
}
