const SERVED =
  "Haldane serves /v1/chat/completions, /v1/responses, /v1/messages, /v1/embeddings, /v1/models and Bedrock's Converse.";
const GO_DIRECT =
  "Send this call to the provider itself, from a second client with the provider's own base URL and key.";

/** Paths that the vendors' SDKs call and Haldane does not serve, and what their callers can do. */
const ADVICE: [RegExp, string][] = [
  [
    /^\/model\/.+\/invoke/,
    "Call Converse or ConverseStream in place of InvokeModel (in LangChain, use ChatBedrockConverse), or send this call to Bedrock itself.",
  ],
  [/^\/v1\/(model|openai)\//, "Check the base URL: it has no /v1 for Bedrock's and Azure's SDKs."],
  [/^\/(model|openai|guardrail|async-invoke)\b/, GO_DIRECT],
  [
    /^(\/v1\/v1)?\/(chat\/completions|responses|messages|embeddings|models)\b/,
    "Check the base URL: it ends in /v1 for OpenAI's SDKs, and has no /v1 for Anthropic's.",
  ],
  [/^\/v1\/completions$/, "Use one of those in place of text completions."],
  [/^\/v1\/responses\/(input_tokens|compact)$/, GO_DIRECT],
  [
    /^\/v1\/(responses|conversations|chat\/completions)\b/,
    "It stores no conversation: send the whole of it with each request.",
  ],
  [
    /^\/v1\/(moderations|audio|images|videos|files|uploads|batches|messages|vector_stores|fine_tuning|assistants|threads|realtime|containers|skills|traces|complete)\b/,
    GO_DIRECT,
  ],
];

/** A problem that is also an error of each vendor, since their SDKs show no other shape. It needs no key. */
export function unservedRoute(method: string, path: string): Response | undefined {
  const advice = ADVICE.find(([paths]) => paths.test(path))?.[1];
  if (!advice) return undefined;
  const message = `${method} ${path.slice(0, 200)} is not served. ${SERVED} ${advice}`;
  const code = "route_not_found";
  const error = { type: "not_found_error", code, message, param: null };
  return Response.json(
    { title: "Not Found", status: 404, detail: message, message, code, error },
    {
      status: 404,
      headers: {
        "content-type": "application/problem+json",
        "x-amzn-errortype": "ResourceNotFoundException",
      },
    },
  );
}
