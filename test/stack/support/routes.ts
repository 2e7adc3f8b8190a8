import { ok } from "./scenario.ts";

/** Every operation of the OpenAPI document that the deployed API serves. */
export async function documentedOperations() {
  const { paths } = await ok("GET", "/openapi.json", { key: null });
  return Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({
      ...operation,
      path,
      method: method.toUpperCase(),
    })),
  );
}

/** A well-formed request of an operation, about an endpoint whose 1.0.0 went live in the given release. */
export function requestOf({ operationId, method, path }, endpoint, releaseId) {
  const { name } = endpoint;
  const params = {
    name,
    version: "1.0.0",
    line: "1",
    // Not one that other tests use.
    environment: "unused",
    id: path.startsWith("/v1/keys")
      ? "key_0000000000000000"
      : /^\/(v1\/models|model|openai)\//.test(path)
        ? name
        : releaseId,
  };
  if (path.endsWith("/embeddings")) params.id = "embedder";
  const model = `simulated/${name}`;
  const sunsetAt = "2099-01-01T00:00:00Z";
  const queries = {
    diffBundles: { from: "1.0.0" },
    addAlias: { alias: model },
    removeAlias: { alias: model },
    deprecateModel: { model },
    withdrawModelDeprecation: { model },
  };
  const messages = [{ role: "user", content: "Hello" }];
  const calls = [
    [/completions$/, { model: name, messages }],
    [/responses$/, { model: name, input: "Hello" }],
    [/embeddings$/, { model: "embedder", input: "Hello" }],
    [/^\/v1\/messages/, { model: name, max_tokens: 99, messages }],
    [/^\/model\//, { messages: [{ role: "user", content: [{ text: "Hello" }] }] }],
  ];
  const bodies = {
    [operationId]: calls.find(([paths]) => paths.test(path))?.[1],
    giveFeedback: { requestId: "req_unknown", score: 1 },
    reportObservations: { usage: [{ endpoint: name, version: "1.0.0", calls: 1 }] },
    publishBundle: endpoint.bundle("1.0.0"),
    startRelease: {
      version: "1.0.0",
      policy: { stages: [{ phase: "canary", percent: 5 }], guardrails: [{ metric: "costUsd", max: 1 }] },
    },
    labelReviewPair: { pair: "decisions-000", better: "a" },
    rollBackEndpoint: { to: "1.0.0", reason: "test" },
    registerSuite: { cases: [{ input: "Hello", expect: [{ refuses: false }] }] },
    setBudget: { dailyUsd: 100 },
    deprecate: {
      sunsetAt,
      endEndpoint: true,
      force: true,
      brownouts: [{ from: "2098-01-01T00:00:00Z", until: sunsetAt }],
    },
    deprecateModel: { sunsetAt },
    createKey: { name, role: "viewer", endpoints: [name] },
  };
  const takesBody = method === "POST" || method === "PUT";
  return {
    params,
    query: queries[operationId] ?? {},
    body: takesBody ? (bodies[operationId] ?? { reason: "test" }) : undefined,
  };
}

export function urlOf({ path }, { params, query }) {
  const filled = path.replace(/\{(\w+)\}/g, (_, name) => encodeURIComponent(params[name]));
  return `${filled}?${new URLSearchParams(query)}`;
}
