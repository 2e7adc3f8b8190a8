import type { ProviderConfig } from "../../../core/deployment/provider.ts";
import { type Completion, chunksOf, completionOf } from "../../../core/protocol/chat.ts";
import { ProviderError } from "../../../core/protocol/failure.ts";
import type { Adapter, Send, Transmission } from "../common/adapter.ts";
import { poster, readJson, urlUnder } from "../common/transport.ts";
import { chatApi } from "./chat.ts";

/** OpenAI, Azure OpenAI and every server that speaks one of their two protocols. */
export function openAiAdapter({ kind, url = "https://api.openai.com/v1", headers }: ProviderConfig): Adapter {
  function headersOf({ apiKey }: Transmission): Record<string, string> {
    if (apiKey === undefined) return {};
    return kind === "azure" ? { "api-key": apiKey } : { authorization: `Bearer ${apiKey}` };
  }

  function senderTo(path: "/chat/completions" | "/responses" | "/embeddings"): Send {
    const { pathname, origin } = new URL(url);
    // A deployment's URL is for its own model's chat completions. Azure serves the rest at the resource.
    const isAtResource =
      kind === "azure" &&
      (pathname === "/" || (path !== "/chat/completions" && pathname.startsWith("/openai/deployments/")));
    const post = poster(
      isAtResource ? urlUnder(pathname === "/" ? url : origin, `/openai/v1${path}`) : urlUnder(url, path),
      headers,
    );
    return (call, body) => post(call, headersOf(call), body);
  }

  const chat = chatApi(senderTo("/chat/completions"));
  const sendEmbeddings = senderTo("/embeddings");
  let responses: Promise<Adapter> | undefined;

  function responsesApi(): Promise<Adapter> {
    responses ??= import("./responses.ts").then((module) => module.responsesApi(senderTo("/responses")));
    return responses;
  }

  return {
    async complete(call) {
      try {
        return await (call.protocol === "responses" ? await responsesApi() : chat).complete(call);
      } catch (error) {
        return refusalOf(error);
      }
    },
    embed: async (transmission, body) => readJson(await sendEmbeddings(transmission, body)),
    async stream(call, onChunk) {
      try {
        await (call.protocol === "responses" ? await responsesApi() : chat).stream(call, onChunk);
      } catch (error) {
        chunksOf(refusalOf(error)).forEach(onChunk);
      }
    },
  };
}

const REFUSAL_CODES = ["content_filter", "content_policy_violation"];

/** Azure turns a prompt down with a 400, and OpenRouter with a 403. That is a refusal, and must not be tried again elsewhere. */
function refusalOf(error: unknown): Completion {
  if (!(error instanceof ProviderError && REFUSAL_CODES.includes(error.failure.code ?? ""))) throw error;
  return completionOf({ refusal: "The provider's content filter refused this request." }, "content_filter");
}
