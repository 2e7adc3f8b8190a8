import * as z from "zod";
import { nameSchema } from "../util/names.ts";

export const priceSchema = z.strictObject({
  inputUsdPerMillion: z.number().nonnegative(),
  cachedInputUsdPerMillion: z.number().nonnegative().optional(),
  outputUsdPerMillion: z.number().nonnegative(),
});

export const modelSchema = z.strictObject({
  provider: nameSchema,
  id: z.string().min(1).max(500),
  /** In OpenAI's names. Only what is set here, or by the caller, is sent. */
  params: z.record(z.string(), z.unknown()).optional(),
  timeoutSeconds: z.number().positive().max(840).optional(),
  retries: z.int().min(0).max(5).optional(),
  /** For models whose price is not public. */
  price: priceSchema.optional(),
});

export type Model = z.infer<typeof modelSchema>;
export type Price = z.infer<typeof priceSchema>;
