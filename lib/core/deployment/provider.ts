import * as z from "zod";
import { openAiApiSchema } from "../protocol/model.ts";
import { nameSchema } from "../util/names.ts";

/** Haldane sets these itself. Those that hold a key would also show it in the function's settings. */
const OWN_HEADERS =
  /^(host|connection|content-(length|type|encoding)|accept-encoding|transfer-encoding|authorization|(x-)?api-key|x-amz-(date|security-token))$/i;

const headersSchema = z.record(
  z
    .string()
    .regex(/^[\w-]+$/, "must be a header's name")
    .refine(
      (name) => !OWN_HEADERS.test(name),
      "is a header that Haldane sets itself. A key belongs in `secret`",
    ),
  z.string().regex(/^[ -~]*$/, "must be one line of ASCII"),
);

/** A model provider as a deployment defines it. Bundles refer to it by name. */
export const providerConfigSchema = z
  .strictObject({
    name: nameSchema,
    kind: z.enum(["openai", "azure", "anthropic", "bedrock", "http"]),
    url: z.url({ protocol: /^https?$/ }).optional(),
    /** The name or ARN of the Secrets Manager secret whose whole value is the provider's API key. */
    secret: z.string().min(1).optional(),
    /** Sent with every request, such as `OpenAI-Project`. They are not secret. */
    headers: headersSchema.optional(),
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
