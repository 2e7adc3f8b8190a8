// The real gateway and shadow worker, on the simulated provider, with maps in the place of AWS and a clock
// that the test moves. The tests in test/stack run the same code on the real store.
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { serve } from "@hono/node-server";
import { onTestFinished } from "vitest";
import { registryOf } from "../../../lib/adapters/providers/registry.ts";
import { createGateway } from "../../../lib/apps/gateway/app.ts";
import { emptyRoute, withPromoted } from "../../../lib/core/routing/changes.ts";
import { HOUR_MS, iso } from "../../../lib/core/util/time.ts";
import { createRunner } from "../../../lib/services/runner/runner.ts";
import { createShadowWorker } from "../../../lib/services/shadow/worker.ts";
import { startSimulator } from "../../../lib/tools/simulator/server.ts";
import { HELLO, published } from "../../support/scripted-provider.ts";

/** It ends with its worker: the unit tests' files share this module, so none of them may close it. */
export const simulator = await startSimulator();

export const START_MS = Date.parse("2027-01-01T00:00:00Z");
export const PUBLIC_URL = "https://haldane.test";

/** The minimal standard generator of Park and Miller. */
export function seeded(seed = 12_345) {
  let state = seed;
  return () => {
    state = (state * 48_271) % 2_147_483_647;
    return state / 2_147_483_647;
  };
}

function storeOn(world) {
  const { keys, bundles, records, examples, texts, usage } = world;
  const [written, counters, cache] = [new Set(), new Map(), new Map()];
  const halves = new Map();
  const operations = {
    findKey: (token) => keys[token],
    getRoute: (endpoint, environment) =>
      endpoint === "chat" && environment === "production" ? structuredClone(world.route) : undefined,
    allRoutes: () => [world.route],
    getAlias: (_, name) =>
      world.aliases[name] && { name, endpoints: world.aliases[name], embeddings: world.embeddings[name] },
    allAliases: () => Object.entries(world.aliases).map(([name, endpoints]) => ({ name, endpoints })),
    sealingKey: () => world.sealingKey,
    getModelDeprecations: () => ({ ...world.models }),
    loadBundle(_, { version }) {
      if (bundles[version] instanceof Error) throw bundles[version];
      return structuredClone(bundles[version]);
    },
    writeRecords: (batch) => records.push(...batch),
    writeRecordOnce: (key, record) => !written.has(key) && written.add(key) && records.push(record) > 0,
    findRecord: (id) => records.find(({ origin, observation }) => origin && observation.requestId === id),
    keepExample: (draft) => examples.push(draft),
    keepRequestText: (draft) => texts.push(draft),
    queueForReview: (draft) => world.reviews.push(draft),
    addToCounters(name, amounts) {
      world.counters[name] ??= {};
      for (const [field, amount] of Object.entries(amounts))
        world.counters[name][field] = (world.counters[name][field] ?? 0) + amount;
      return { ...world.counters[name] };
    },
    exchangeHalves({ consumer, requestId, side, body }) {
      const key = `${consumer} ${requestId}`;
      halves.set(key, { [side]: body, ...halves.get(key) });
      return halves.get(key)[side === "answers" ? "expected" : "answers"];
    },
    addUsage: (batch) => usage.push(batch),
    addToCounter: (name, amount) => counters.set(name, (counters.get(name) ?? 0) + amount).get(name),
    readCounter: (name) => counters.get(name) ?? 0,
    readToolCalls: (secrets, nowMs) =>
      secrets
        .map((secret) => world.toolCalls.get(secret))
        .map((item) => (item?.untilMs > nowMs ? JSON.parse(item.json) : undefined)),
    writeToolCalls(secret, value, untilMs) {
      const json = JSON.stringify(value);
      return json.length < 280_000 && Boolean(world.toolCalls.set(secret, { json, untilMs }));
    },
    readCached: (request, nowMs) =>
      cache.get(request)?.untilMs > nowMs ? cache.get(request).answer : undefined,
    writeCached: (request, answer, untilMs) => cache.set(request, { answer, untilMs }),
    queueShadow: (job) => world.jobs.push(job),
  };
  const called =
    (name, operation) =>
    async (...args) => {
      world.storeCalls.push(name);
      await world.beforeStoreCall?.(name);
      return operation(...args);
    };
  return Object.fromEntries(Object.entries(operations).map(([name, each]) => [name, called(name, each)]));
}

/** One endpoint, `chat`, with nothing released. The token `app` opens a consumer's key. */
export function newWorld({ providers = [], run: given, ...overrides } = {}) {
  const world = {
    nowMs: START_MS,
    route: emptyRoute("chat", "production"),
    keys: {},
    bundles: {},
    models: {},
    aliases: {},
    embeddings: {},
    sealingKey: randomBytes(32),
    toolCalls: new Map(),
    records: [],
    examples: [],
    texts: [],
    reviews: [],
    counters: {},
    usage: [],
    jobs: [],
    logs: [],
    storeCalls: [],
  };
  const store = storeOn(world);
  const clock = () => world.nowMs;
  const connect = registryOf([{ name: "p", kind: "openai", url: simulator.url }, ...providers]);
  const dependencies = {
    store,
    clock,
    queueShadow: store.queueShadow,
    connect,
    run: given ?? createRunner({ providers, connect, clock }),
    log: (level, message, fields) => world.logs.push({ level, message, ...fields }),
    random: seeded(),
    publicUrl: PUBLIC_URL,
    service: "gateway",
    waitsForWrites: true,
    ...overrides,
  };

  function publish(version, { model = "simulated", ...fields } = {}) {
    const full = typeof model === "string" ? { provider: "p", id: model, retries: 0 } : model;
    world.bundles[version] = published({ version, model: full, ...fields });
    return { version, digest: world.bundles[version].digest };
  }

  function instance() {
    const { app, flush } = createGateway(dependencies);
    const send = (method, path, body, { key = "app", headers } = {}) =>
      app.request(path, {
        method,
        body: typeof body === "string" || Buffer.isBuffer(body) ? body : JSON.stringify(body),
        headers: { ...(key && { authorization: `Bearer ${key}` }), ...headers },
      });
    const chat = ({ key, headers, ...body } = {}) =>
      send("POST", "/v1/chat/completions", { model: "chat", ...HELLO, ...body }, { key, headers });
    const versionFor = async (body?) => (await chat(body)).headers.get("haldane-version");
    return { app, flush, send, chat, versionFor };
  }

  Object.assign(world, instance(), {
    /** Another gateway on the same store. */
    instance,
    clock,
    addKey(name, fields = {}) {
      world.keys[name] = { id: `key_${name}`, name, role: "consumer", environment: "production", ...fields };
    },
    goLive(version, fields?) {
      world.route = withPromoted(world.route, publish(version, fields), world.nowMs);
      return world;
    },
    /** A canary at 100%, unless `trial` says otherwise. */
    trial(version, fields?, trial = {}) {
      world.route.trial = {
        releaseId: "rel_1",
        candidate: publish(version, fields),
        baseline: world.route.lines[world.route.defaultLine],
        stage: 0,
        percent: 100,
        shadowRate: 0,
        sampleRate: { stable: 1, candidate: 1 },
        leaseExpiresAt: iso(world.nowMs + HOUR_MS),
        ...trial,
      };
      return world;
    },
    /** Only pairs are recorded, unless a test raises the route's `watchRate` again. */
    shadow(version, fields?, trial = {}) {
      world.route.watchRate = 0;
      return world.trial(version, fields, { percent: 0, shadowRate: 1, ...trial });
    },
    deprecate(target, fields = {}) {
      world.route.deprecations[target] = {
        deprecatedAt: iso(START_MS),
        brownouts: [],
        atSunset: "gone",
        ...fields,
      };
      return world;
    },
    /** By default, long enough for every cache to be read again. */
    wait(durationMs = 5000) {
      world.nowMs += durationMs;
    },
    work: createShadowWorker(dependencies),
    workQueue: (jobs = world.jobs.splice(0)) =>
      world.work(jobs.map((job, n) => ({ messageId: `m${n}`, body: JSON.stringify({ format: 1, job }) }))),
    observations: () => world.records.map(({ observation }) => observation),
    async listen() {
      const server = serve({
        fetch: world.app.fetch,
        hostname: "127.0.0.1",
        port: 0,
        overrideGlobalObjects: false,
      });
      await once(server, "listening");
      onTestFinished(() => void server.close().closeAllConnections());
      return `http://127.0.0.1:${server.address().port}`;
    },
  });
  world.addKey("app");
  return world;
}

/** `404 model_not_found`, for either shape of error. */
export async function statusOf(pending) {
  const response = await pending;
  const body = await response.json();
  return [response.status, body.code ?? body.error?.code].filter(Boolean).join(" ");
}

export const contentOf = async (pending) => (await (await pending).json()).choices[0].message.content;

export async function framesOf(pending) {
  const frames = (await (await pending).text()).split("\n\n").slice(0, -1);
  return frames
    .map((frame) => frame.slice("data: ".length))
    .map((data) => (data === "[DONE]" ? data : JSON.parse(data)));
}

export const streamedText = (frames) =>
  frames.map((frame) => frame.choices?.[0]?.delta.content ?? "").join("");
