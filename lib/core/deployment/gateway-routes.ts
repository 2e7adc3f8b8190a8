/** What the gateway serves. The API serves every other path. */
export const GATEWAY_ROUTES = [
  { method: "POST", path: "/v1/chat/completions" },
  { method: "POST", path: "/v1/responses" },
  { method: "POST", path: "/v1/messages" },
  { method: "GET", path: "/v1/models" },
  { method: "GET", path: "/v1/models/{id}" },
  { method: "POST", path: "/v1/feedback" },
  { method: "POST", path: "/v1/observations" },
  { method: "GET", path: "/v1/endpoints/{name}/route" },
] as const;
