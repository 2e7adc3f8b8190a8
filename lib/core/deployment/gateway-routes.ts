/** What the gateway serves. The API serves every other path, but for those under `GATEWAY_PREFIXES`. */
export const GATEWAY_ROUTES = [
  { method: "POST", path: "/v1/chat/completions" },
  { method: "POST", path: "/v1/responses" },
  { method: "POST", path: "/v1/messages" },
  { method: "POST", path: "/v1/messages/count_tokens" },
  { method: "POST", path: "/v1/embeddings" },
  { method: "GET", path: "/v1/models" },
  { method: "GET", path: "/v1/models/{id}" },
  { method: "POST", path: "/v1/feedback" },
  { method: "POST", path: "/v1/observations" },
  { method: "GET", path: "/v1/endpoints/{name}/route" },
  { method: "POST", path: "/model/{id}/converse" },
  { method: "POST", path: "/model/{id}/converse-stream" },
  { method: "POST", path: "/openai/deployments/{id}/chat/completions" },
  { method: "POST", path: "/openai/deployments/{id}/embeddings" },
  { method: "POST", path: "/openai/responses" },
  { method: "GET", path: "/openai/models" },
  { method: "POST", path: "/openai/v1/chat/completions" },
  { method: "POST", path: "/openai/v1/responses" },
  { method: "POST", path: "/openai/v1/embeddings" },
  { method: "GET", path: "/openai/v1/models" },
] as const;

/** Bedrock's and Azure's. The gateway gets every path under them, which takes the front door one resource each. */
export const GATEWAY_PREFIXES = ["/model", "/openai"];

/** The routes that a front door names one by one. */
export const UNPREFIXED_ROUTES = GATEWAY_ROUTES.filter(
  ({ path }) => !GATEWAY_PREFIXES.some((prefix) => path.startsWith(`${prefix}/`)),
);
