import * as z from "zod";
import { nameSchema } from "../util/names.ts";

const usdSchema = z.number().nonnegative();

const ratesSchema = z.strictObject({
  inputUsdPerMillion: usdSchema,
  cachedInputUsdPerMillion: usdSchema.optional(),
  cacheWriteUsdPerMillion: usdSchema.optional(),
  cacheWrite1hUsdPerMillion: usdSchema.optional(),
  outputUsdPerMillion: usdSchema,
});

const ratesByLengthSchema = ratesSchema.extend({
  /** The rates of a whole call whose input is longer. */
  tiers: z.array(ratesSchema.extend({ aboveInputTokens: z.int().positive() })).optional(),
});

export const priceSchema = ratesByLengthSchema
  .extend({
    /** By the `service_tier` that the provider reports, such as `flex`. */
    serviceTiers: z.record(z.string(), ratesByLengthSchema).optional(),
  })
  .meta({ id: "Price" });

/** Which of OpenAI's two protocols a provider is called with. */
export const openAiApiSchema = z.enum(["chat", "responses"]);

export const modelSchema = z.strictObject({
  provider: nameSchema,
  id: z.string().min(1).max(500),
  /** In OpenAI's names. Only what is set here, or by the caller, is sent. */
  params: z.record(z.string(), z.unknown()).optional(),
  api: openAiApiSchema.optional(),
  /** The model whose rules apply, for an id that does not show it, such as an Azure deployment's name. */
  baseModel: z.string().min(1).max(500).optional(),
  /** Marks the bundle's prompt for the provider's prompt cache. */
  promptCache: z.boolean().optional(),
  timeoutSeconds: z.number().positive().max(840).optional(),
  retries: z.int().min(0).max(5).optional(),
  /** For models whose price is not public. */
  price: priceSchema.optional(),
});

export type Model = z.infer<typeof modelSchema>;
export type Rates = z.infer<typeof ratesSchema>;
export type Price = z.infer<typeof priceSchema>;
