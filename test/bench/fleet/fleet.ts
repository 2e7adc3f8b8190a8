import { SecretsManagerClient } from "@aws-sdk/client-secrets-manager";
import { changeRoute, getRelease } from "../../../lib/adapters/store/releases.ts";
import { Table } from "../../../lib/adapters/store/table.ts";
import { createGateway } from "../../../lib/apps/gateway/app.ts";
import { DEFAULT_SHADOW_CONCURRENCY, QUEUE_BATCH_SIZE } from "../../../lib/core/deployment/limits.ts";
import { settingsFrom } from "../../../lib/core/deployment/settings.ts";
import { parseBundle } from "../../../lib/core/lint/parse.ts";
import { completionOf } from "../../../lib/core/protocol/chat.ts";
import { isFinal } from "../../../lib/core/release/release.ts";
import { resolvePolicy } from "../../../lib/core/release/resolve-policy.ts";
import { runStep } from "../../../lib/services/control/controller.ts";
import { createKey } from "../../../lib/services/control/keys.ts";
import { publish } from "../../../lib/services/control/publish.ts";
import { reconcile } from "../../../lib/services/control/reconciler.ts";
import { startRelease, steerRelease } from "../../../lib/services/control/releases.ts";
import { createRunner } from "../../../lib/services/runner/runner.ts";
import { gatewayStoreOn } from "../../../lib/services/serving/store.ts";
import { createShadowWorker } from "../../../lib/services/shadow/worker.ts";
import { LimitedStore } from "./store.ts";

const PRICE = { inputUsdPerMillion: 1, outputUsdPerMillion: 4 };
const COLD_START_MS = 500;
const SUBJECTS = 5000;
const log = () => {};

// The reconciler reads the first admin key.
SecretsManagerClient.prototype.send = async () => ({ SecretString: "a".repeat(32) });

/**
 * The real functions as Lambda runs them: one invocation at a time on each instance, all from one pool. The model,
 * the store, the queue and the workflow's waits are simulated. `model(call)` gives `{ ms, text? }`.
 */
export class Fleet {
  quota = Infinity;
  /** Of the gateway: `{ atMs, status, version, isWarm, beforeModelMs, addedMs }`. A throttled one has no status. */
  requests = [];
  /** Of the shadow worker: `{ atMs, endpoint, version }`. */
  shadowCalls = [];
  longestQueuedMs = 0;
  /** Set it to be told of each query's items, when the reconciler reads evidence. */
  onReconcilerRead;
  #running = 0;
  #idle = [];
  #queue = [];
  #idleWorkers = [];
  #workers = 0;

  constructor({ sleep }, model, { kind = "openai", timeoutSeconds } = {}) {
    const provider = {
      name: "p",
      kind,
      url: "https://provider.test",
      ...(kind === "http" && { acceptsTrialCalls: true }),
    };
    const objects = new Map();
    const executions = new Set();
    this.store = new LimitedStore(sleep);
    Object.assign(this, { sleep, model, provider, timeoutSeconds });
    this.services = {
      control: new Table(this.store.table(), "control"),
      evidence: new Table(this.store.table(), "evidence"),
      objects: {
        get: async (key) => structuredClone(objects.get(key)),
        create: async (key, body) => !objects.has(key) && Boolean(objects.set(key, body)),
      },
      workflow: {
        statusOf: async ({ id }) => (executions.has(id) ? "RUNNING" : undefined),
        start: async ({ id, execution }) =>
          void (executions.has(id) || (executions.add(id) && this.#drive(id, execution))),
      },
      settings: settingsFrom({
        HALDANE_PROVIDERS: JSON.stringify([provider]),
        HALDANE_ADMIN_KEY_SECRET_ID: "key",
      }),
      clock: Date.now,
      log,
    };
    setInterval(() => this.#invoke(() => this.#reconcile()), 60_000);
  }

  get act() {
    return { actor: "operator", nowMs: Date.now() };
  }

  addKey(token, fields = {}) {
    return createKey(this.services, token, { name: token, role: "consumer", ...fields }, this.act);
  }

  /** Under the standard preset. An endpoint's first version is stable when this returns. */
  async release(endpoint, version) {
    const bundle = {
      endpoint,
      version,
      model: { provider: "p", id: "model", price: PRICE, timeoutSeconds: this.timeoutSeconds },
      prompt: { system: `Be brief. (${version})` },
    };
    await publish(this.services, parseBundle(bundle), this.act);
    const place = { endpoint, environment: "production" };
    const release = await startRelease(this.services, place, version, resolvePolicy("standard"), this.act);
    return release.baseline ? release : this.until(release);
  }

  steer(release, command) {
    return steerRelease(this.services, release, command, this.act);
  }

  editRoute(endpoint, edit) {
    const place = { endpoint, environment: "production" };
    return changeRoute(this.services.control, place, ({ route }) => ({ route: edit(route), entries: [] }));
  }

  /** Until the release meets the condition, or has ended. */
  async until({ id }, condition = () => false) {
    for (; ; await this.sleep(5000)) {
      const release = await getRelease(this.services.control, id);
      if (condition(release) || isFinal(release.state)) return release;
    }
  }

  /** Requests that arrive at random, until `perSecond` of what is returned is set to 0. */
  traffic(model, perSecond, token = "app") {
    const traffic = { perSecond };
    const next = () => {
      if (traffic.perSecond === 0) return;
      this.#serve(model, token);
      setTimeout(next, (-Math.log(1 - Math.random()) * 1000) / traffic.perSecond);
    };
    next();
    return traffic;
  }

  /** False if Lambda throttles it. */
  async #invoke(work) {
    if (this.#running >= this.quota) return false;
    this.#running++;
    return (await work().finally(() => this.#running--)) ?? true;
  }

  #serve(model, token) {
    const request = { atMs: Date.now(), model };
    this.requests.push(request);
    this.#invoke(async () => {
      // The instance that was used last, as Lambda prefers.
      const instance = this.#idle.pop() ?? (await this.sleep(COLD_START_MS).then(() => this.#newInstance()));
      const user = `user-${Math.floor(Math.random() * SUBJECTS)}`;
      const body = JSON.stringify({ model, user, messages: [{ role: "user", content: "Hello" }] });
      const headers = { authorization: `Bearer ${token}`, "content-length": String(body.length) };
      instance.request = request;
      request.isWarm = instance.hasAnswered;
      const response = await instance.app.request("/v1/chat/completions", { method: "POST", body, headers });
      request.addedMs = Date.now() - request.atMs - (request.modelMs ?? 0);
      request.version = response.headers.get("haldane-version");
      request.status = response.status;
      instance.hasAnswered ||= response.ok;
      this.#idle.push(instance);
    });
  }

  #newInstance() {
    const instance = {};
    const dependencies = this.#dependencies((_, ms) => {
      instance.request.beforeModelMs ??= Date.now() - instance.request.atMs;
      instance.request.modelMs = ms;
    });
    const queueShadow = async (job) => this.#enqueue(job);
    instance.app = createGateway({
      ...dependencies,
      queueShadow,
      service: "gateway",
      waitsForWrites: true,
    }).app;
    return instance;
  }

  #dependencies(onCall) {
    const complete = (call) =>
      new Promise((resolve, reject) => {
        const { ms, text = "Fine." } = this.model(call);
        const usage = { prompt_tokens: 100, completion_tokens: 50, total_tokens: 150 };
        onCall(call, ms);
        const timer = setTimeout(() => resolve({ ...completionOf({ content: text }, "stop"), usage }), ms);
        call.onCancel(() => reject(clearTimeout(timer) ?? new Error("Cancelled.")));
      });
    const connect = async () => ({ config: this.provider, adapter: { complete } });
    const run = createRunner({ providers: [this.provider], connect });
    return { store: gatewayStoreOn(this.services), run, clock: Date.now, random: Math.random, log };
  }

  #enqueue(job) {
    const attributes = { SentTimestamp: String(Date.now()), ApproximateReceiveCount: "1" };
    this.#queue.push({
      messageId: job.requestContext.requestId,
      body: JSON.stringify({ format: 1, job }),
      attributes,
    });
    if (this.#workers < DEFAULT_SHADOW_CONCURRENCY) this.#invoke(() => this.#workQueue());
  }

  async #workQueue() {
    const note = ({ published: { bundle } }) => this.shadowCalls.push({ atMs: Date.now(), ...bundle });
    const work = this.#idleWorkers.pop() ?? createShadowWorker(this.#dependencies(note));
    this.#workers++;
    while (this.#queue.length > 0) {
      const batch = this.#queue.splice(0, QUEUE_BATCH_SIZE);
      this.longestQueuedMs = Math.max(this.longestQueuedMs, Date.now() - batch[0].attributes.SentTimestamp);
      await work(batch);
    }
    this.#workers--;
    this.#idleWorkers.push(work);
  }

  /** As the state machine does, which retries a throttled step with a backoff. */
  async #drive(releaseId, execution) {
    for (let backoffMs = 1000; ; ) {
      const step = await this.#invoke(() =>
        runStep(this.services, { releaseId, execution, historyEvents: 0 }),
      );
      if (step && isFinal(step.next)) return;
      await this.sleep(step ? step.waitSeconds * 1000 : backoffMs);
      backoffMs = step ? 1000 : Math.min(30_000, 2 * backoffMs);
    }
  }

  async #reconcile() {
    const evidence = new Table(this.services.evidence.client, "evidence");
    evidence.all = async (...query) => {
      const items = await this.services.evidence.all(...query);
      this.onReconcilerRead?.(items);
      return items;
    };
    await reconcile({ ...this.services, evidence }).catch((error) => {
      if (!this.store.isSilent) throw error;
    });
  }
}
