import type { Price } from "../protocol/model.ts";
import { modelKey } from "./identity.ts";
import { rendererFor } from "./render.ts";
import type { Bundle } from "./schema.ts";
import { templatesOf } from "./variables.ts";

/** A tokenizer would be one model's, and megabytes. English runs at about four bytes a token. */
const BYTES_PER_TOKEN = 4;
const TOKENS_PER_MESSAGE = 4;
const MILLION = 1_000_000;

/** An estimate of one call. */
export interface CallSize {
  /** The prompt, tools and output schema, which every call sends. */
  promptTokens: number;
  /** With a caller's input: the mean over the suite's cases. Without a suite, the prompt alone. */
  inputTokens: number;
  maxOutputTokens?: number;
  /** Absent where the price is unknown. */
  inputUsd?: number;
  outputUsdPerThousand?: number;
}

function tokensIn(text: string): number {
  return Math.ceil(Buffer.byteLength(text) / BYTES_PER_TOKEN);
}

function schemaTokensOf({ tools, output }: Bundle): number {
  return tokensIn(JSON.stringify(tools) ?? "") + tokensIn(JSON.stringify(output?.schema) ?? "");
}

export function promptTokensOf(bundle: Bundle): number {
  return templatesOf(bundle).reduce((sum, { text }) => sum + tokensIn(text), schemaTokensOf(bundle));
}

export async function callSizeOf(bundle: Bundle, prices: Record<string, Price>): Promise<CallSize> {
  const promptTokens = promptTokensOf(bundle);
  const cases = bundle.eval?.cases ?? [];
  const total = cases
    .flatMap(await rendererFor(bundle))
    .reduce((sum, { content }) => sum + TOKENS_PER_MESSAGE + tokensIn(JSON.stringify(content ?? "")), 0);
  const inputTokens =
    cases.length > 0 ? Math.round(total / cases.length) + schemaTokensOf(bundle) : promptTokens;
  const { max_tokens, max_completion_tokens: limit = max_tokens } = bundle.model.params ?? {};
  const price = prices[modelKey(bundle.model)];
  return {
    promptTokens,
    inputTokens,
    maxOutputTokens: typeof limit === "number" ? limit : undefined,
    inputUsd: price && (inputTokens * price.inputUsdPerMillion) / MILLION,
    outputUsdPerThousand: price && (1000 * price.outputUsdPerMillion) / MILLION,
  };
}
