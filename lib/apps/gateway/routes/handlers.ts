// What answers each of the gateway's routes. What chat completions do not need is loaded on first use.

import type { GATEWAY_ROUTES } from "../../../core/deployment/gateway-routes.ts";
import { serveCall } from "../chat/serve.ts";
import type { ErrorShape, GatewayContext } from "../http/exchange.ts";
import type { Services } from "../instance/services.ts";
import { chat } from "../protocols/chat/protocol.ts";
import { serveRoute } from "./direct.ts";
import { getModel, listModels } from "./models.ts";

type Path = (typeof GATEWAY_ROUTES)[number]["path"];
type Handler = (services: Services, c: GatewayContext) => Promise<Response>;
type Entry = [ErrorShape | "caller's", Handler];

function once<T>(load: () => Promise<T>): () => Promise<T> {
  let loading: Promise<T> | undefined;
  return () => {
    loading ??= load();
    return loading;
  };
}

const reports = once(() => import("./reports.ts"));
const responses = once(() => import("../protocols/responses/protocol.ts"));
const messages = once(() => import("../protocols/messages/protocol.ts"));
const converse = once(() => import("../protocols/converse/protocol.ts"));
const embeddings = once(() => import("./embeddings.ts"));
const tokenCount = once(() => import("./count-tokens.ts"));

const CHAT: Entry = ["openai", (services, c) => serveCall(services, c, chat)];
const RESPONSES: Entry = [
  "openai",
  async (services, c) => serveCall(services, c, (await responses()).responses),
];
const EMBEDDINGS: Entry = ["openai", async (...args) => (await embeddings()).serveEmbeddings(...args)];
const MODELS: Entry = ["caller's", listModels];

export const HANDLERS: Record<Path, Entry> = {
  "/v1/chat/completions": CHAT,
  "/v1/responses": RESPONSES,
  "/v1/messages": ["anthropic", async (services, c) => serveCall(services, c, (await messages()).messages)],
  "/v1/messages/count_tokens": [
    "anthropic",
    async (...args) => (await tokenCount()).serveTokenCount(...args),
  ],
  "/v1/embeddings": EMBEDDINGS,
  "/v1/models": MODELS,
  "/v1/models/{id}": ["caller's", getModel],
  "/v1/feedback": ["problem", async (...args) => (await reports()).takeFeedback(...args)],
  "/v1/observations": ["problem", async (...args) => (await reports()).takeObservations(...args)],
  "/v1/endpoints/{name}/route": ["problem", serveRoute],
  "/model/{id}/converse": [
    "bedrock",
    async (services, c) => serveCall(services, c, (await converse()).converse),
  ],
  "/model/{id}/converse-stream": [
    "bedrock",
    async (services, c) => serveCall(services, c, (await converse()).converseStream),
  ],
  "/openai/deployments/{id}/chat/completions": CHAT,
  "/openai/deployments/{id}/embeddings": EMBEDDINGS,
  "/openai/responses": RESPONSES,
  "/openai/models": MODELS,
  "/openai/v1/chat/completions": CHAT,
  "/openai/v1/responses": RESPONSES,
  "/openai/v1/embeddings": EMBEDDINGS,
  "/openai/v1/models": MODELS,
};
