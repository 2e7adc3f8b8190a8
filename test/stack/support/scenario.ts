import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished } from "vitest";
import { isFinal } from "../../../lib/core/release/release.ts";
import { haldane } from "../../support/cli.ts";
import { call, invoke, stack, uniqueName } from "./stack.ts";

/** Calls the API, and gives the JSON of an answer that must be a success. */
export async function ok(method, path, options?) {
  const response = await call(method, path, options);
  const text = await response.text();
  if (!response.ok) throw new Error(`${method} ${path} answered ${response.status}: ${text}`);
  return JSON.parse(text);
}

/** Calls the API, and gives the status with the error's code, if there is one: `409 release_running`. */
export async function answer(method, path, options?) {
  const response = await call(method, path, options);
  const body = await response.json().catch(() => ({}));
  return [response.status, body.code ?? body.error?.code].filter(Boolean).join(" ");
}

export const cli = (args, key = stack.adminKey) =>
  haldane(args, { env: { HALDANE_URL: stack.restApiUrl, HALDANE_KEY: key } });

export const createKey = (body) => ok("POST", "/v1/keys", { body: { name: uniqueName(body.role), ...body } });

/** A policy that looks every second. Without stages it stays at a canary of 50% until it is steered. */
export const quickPolicy = (overrides = {}) => ({
  lookSeconds: 1,
  settleSeconds: 1,
  stages: [{ phase: "canary", percent: 50, minSeconds: 3600 }],
  ...overrides,
});

/** With the hotfix preset: latency on a busy machine is noise, and would take too long to prove. */
export const lenientGuardrails = () => [
  { metric: "latencyP50Ms", enabled: false },
  { metric: "latencyP95Ms", enabled: false },
];

/** Other tests corrupt things on purpose, which fails their own tasks and no others. */
export const reconcileNow = () =>
  invoke("reconciler").catch((error) => expect(error.message).toContain("These tasks failed"));

/** The ids of the events about an endpoint that the webhook has taken, oldest first. */
export async function eventsAbout({ name }) {
  const attempts = await (await fetch(`${stack.receiverUrl}/received/${name}`)).json();
  const taken = attempts.filter(({ path, status }) => path === "/hook" && status === 200);
  return [...new Set(taken.map(({ headers }) => headers["webhook-id"]))].sort();
}

export const getRelease = (id) => ok("GET", `/v1/releases/${id}`);

/** Waits until the release meets the condition: by default, until it has ended. */
export async function until(id, condition = ({ state }) => isFinal(state)) {
  const deadlineMs = Date.now() + 150_000;
  for (;;) {
    const release = await getRelease(id);
    if (condition(release)) return release;
    if (isFinal(release.state) || Date.now() > deadlineMs) {
      throw new Error(
        `The release is ${release.state}, stage ${release.stages.length}: ${release.reasons.join(" ")}`,
      );
    }
    await sleep(400);
  }
}

/**
 * An endpoint of a test's own, on the simulated provider. Releases that the test leaves running are stopped.
 * A concurrent test passes its context.
 */
export function newEndpoint(prefix, test = { onTestFinished }) {
  const name = uniqueName(prefix);
  const path = `/v1/endpoints/${name}`;
  const bundle = (version, { model = "simulated", ...fields } = {}) => ({
    endpoint: name,
    version,
    model: typeof model === "string" ? { provider: "simulated", id: model, retries: 0 } : model,
    ...fields,
  });
  const publish = (version, fields?) =>
    ok("PUT", `${path}/bundles/${version}`, { body: bundle(version, fields) });
  const started = [];
  test.onTestFinished(async () => {
    for (const id of started) await call("POST", `/v1/releases/${id}/rollback`);
  });

  async function release(version, fields?, policy = quickPolicy(), query = "") {
    await publish(version, fields);
    const begun = await ok("POST", `${path}/releases${query}`, { body: { version, policy } });
    started.push(begun.id);
    return begun;
  }

  return {
    name,
    path,
    bundle,
    publish,
    release,
    /** Makes a version stable: the first by its own release, later ones by force. */
    async goLive(version, fields?, query = "") {
      const { id, baseline } = await release(version, fields, quickPolicy(), query);
      if (baseline) await ok("POST", `/v1/releases/${id}/promote`, { body: { reason: "test set-up" } });
      const ended = await until(id);
      expect(ended.state, ended.reasons.join(" ")).toBe("promoted");
      return ended;
    },
    /** Starts a release and waits until it is in its first stage. */
    async trial(version, fields?, policy?) {
      return until((await release(version, fields, policy)).id, ({ stages }) => stages.length > 0);
    },
    chat: ({ key, headers, ...body } = {}) =>
      call("POST", "/v1/chat/completions", {
        key,
        headers,
        body: { model: name, messages: [{ role: "user", content: "Hello" }], ...body },
      }),
    view: () => ok("GET", path),
    /** Oldest first. */
    audit: async () => (await ok("GET", `${path}/audit?limit=1000`)).items.reverse(),
  };
}

/** Calls an endpoint, each time as a new subject with an input of its own, for as long as `work` runs. */
export async function underTraffic(
  endpoint,
  work,
  {
    callers = 2,
    send = (user) => endpoint.chat({ user, messages: [{ role: "user", content: `Hello, ${user}` }] }),
  } = {},
) {
  let isRunning = true;
  let subjects = 0;
  const caller = async () => {
    while (isRunning) await (await send(`subject-${subjects++}`))?.arrayBuffer();
  };
  const running = Array.from({ length: callers }, caller);
  try {
    return await work();
  } finally {
    isRunning = false;
    await Promise.all(running);
  }
}
