import * as z from "zod";
import { openAiApiSchema } from "../protocol/model.ts";
import { nameSchema } from "../util/names.ts";

/** A model provider as a deployment defines it. Bundles refer to it by name. */
export const providerConfigSchema = z
  .strictObject({
    name: nameSchema,
    kind: z.enum(["openai", "azure", "anthropic", "bedrock", "http"]),
    url: z.url({ protocol: /^https?$/ }).optional(),
    /** The name or ARN of the Secrets Manager secret whose whole value is the provider's API key. */
    secret: z.string().min(1).optional(),
    /** For `openai` and `azure`. Unset, the bundle or the model's rules decide, and else it is `chat`. */
    api: openAiApiSchema.optional(),
    /** Whether an `http` provider may be sent shadow and eval calls, which it must run without side effects. */
    acceptsTrialCalls: z.boolean().optional(),
  })
  .refine(({ kind, url }) => url !== undefined || (kind !== "azure" && kind !== "http"), {
    path: ["url"],
    message: "is required for this kind of provider",
  });

export type ProviderConfig = z.infer<typeof providerConfigSchema>;
