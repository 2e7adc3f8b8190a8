import * as z from "zod";
import { contractSchema } from "../analysis/contract.ts";
import type { Price } from "../protocol/model.ts";
import { modelSchema } from "../protocol/model.ts";
import { LIMITS } from "../util/limits.ts";
import { nameSchema, versionSchema } from "../util/names.ts";
import { guardsSchema } from "./guard-schema.ts";
import { manifestSchema } from "./manifest.ts";
import { postconditionSchema, preconditionSchema, suiteSchema } from "./suite-schema.ts";

// No field of a bundle has a zod default: a default would enter the digest, and changing or adding one
// would then change the digest of bundles that nobody edited. Defaults are applied where a field is used.

const jsonObjectSchema = z.record(z.string(), z.unknown());

const sectionSchema = z.strictObject({
  name: z.string().min(1).max(100),
  text: z.string(),
  /** Why the section is there. */
  reason: z.string().optional(),
  /** Ids of the eval cases that fail without it. */
  cases: z.array(z.string()).optional(),
});

const promptSchema = z.strictObject({
  /** Without it, a template has `{{name}}` and nothing else. */
  engine: z.literal("liquid").optional(),
  /** Joined by blank lines into one system message. */
  system: z.array(sectionSchema).optional(),
  /** Fixed turns between the system prompt and the caller's input. */
  examples: z.array(z.strictObject({ role: z.enum(["user", "assistant"]), content: z.string() })).optional(),
  user: z.string().optional(),
});

const variableSchema = z.strictObject({
  /** Any, unless given. */
  type: z.enum(["string", "number", "integer", "boolean", "array", "object"]).optional(),
  description: z.string().optional(),
  enum: z
    .array(z.union([z.string(), z.number()]))
    .min(1)
    .optional(),
  /** A variable without a default is required. */
  default: z.unknown().optional(),
});

const functionNameSchema = z.string().regex(/^[\w.-]{1,64}$/, "must be up to 64 letters, digits, _, . and -");

const toolSchema = z.strictObject({
  name: functionNameSchema,
  description: z.string().optional(),
  parameters: jsonObjectSchema.optional(),
  strict: z.boolean().optional(),
});

const outputSchema = z.strictObject({
  schema: jsonObjectSchema,
  name: functionNameSchema.optional(),
  strict: z.boolean().optional(),
  /** Served as `Haldane-Format-Version`. */
  version: z
    .string()
    .regex(/^[\w.-]{1,32}$/, "must be up to 32 letters, digits, _, . and -")
    .optional(),
});

/** What counts as an answer's decisions, in place of all its short values. */
const decisionsSchema = z
  .strictObject({
    /** Such as `queue`, `items[].sku`, `$tools` or `$language`. A field takes in all that lies below it. */
    fields: z.array(z.string().min(1).max(100)).min(1).max(40).optional(),
    /** An RE2 pattern. The first group of its last match in the answer is the decision. */
    pattern: z.string().min(1).optional(),
  })
  .refine(({ fields, pattern }) => fields ?? pattern, "needs fields or a pattern");

export const judgeCriteriaSchema = z.array(z.string().trim().min(1).max(500)).min(1).max(10);

const retrievalSchema = z.strictObject({
  indexVersion: z.string().min(1),
  embeddingModel: z.string().optional(),
  chunking: jsonObjectSchema.optional(),
  topK: z.int().positive().optional(),
});

/** What callers may bring beside their messages. */
const callersSchema = z.strictObject({
  /** Their tools are offered beside the bundle's, which otherwise replace them. */
  mergeTools: z.boolean().optional(),
  /** What they may have the provider hold or run, under the key that all of them share. */
  allow: z.array(z.enum(["storedResponses", "files", "providerTools"])).optional(),
  /** Parameters of theirs that go to the provider, beside those that Haldane knows to be harmless. `*` is any. */
  allowParameters: z.array(z.string().min(1).max(100)).max(100).optional(),
  /** The same for the values of `anthropic-beta`, with or without their dates. */
  allowBetas: z.array(z.string().min(1).max(100)).max(100).optional(),
  /** They get the provider's own ids for tool calls, so nothing keeps a tool loop on one version. */
  plainToolIds: z.boolean().optional(),
});

/** A bundle as it is published: every file that its folder refers to has been read into it. */
export const bundleSchema = z.strictObject({
  endpoint: nameSchema,
  version: versionSchema,
  description: z.string().max(LIMITS.reasonChars).optional(),
  model: modelSchema,
  fallbacks: z.array(modelSchema).max(LIMITS.fallbacks).optional(),
  prompt: promptSchema.optional(),
  variables: z.record(z.string(), variableSchema).optional(),
  tools: z.array(toolSchema).max(LIMITS.tools).optional(),
  callers: callersSchema.optional(),
  output: outputSchema.optional(),
  retrieval: retrievalSchema.optional(),
  guards: guardsSchema.optional(),
  cache: z.strictObject({ ttlSeconds: z.int().positive() }).optional(),
  /** RE2 patterns that mark an answer as a refusal, beside the built-in detector. */
  refusalPatterns: z.array(z.string().min(1)).optional(),
  decisions: decisionsSchema.optional(),
  /** What else counts when a judge compares a later version's answers with this one's. */
  judgeCriteria: judgeCriteriaSchema.optional(),
  eval: suiteSchema.optional(),
  preconditions: z.array(preconditionSchema).max(LIMITS.conditions).optional(),
  postconditions: z.array(postconditionSchema).max(LIMITS.conditions).optional(),
  contract: contractSchema.optional(),
  manifest: manifestSchema.optional(),
});

export const bundleRefSchema = z.object({ version: versionSchema, digest: z.string() });

export type Bundle = z.infer<typeof bundleSchema>;
export type BundleRef = z.infer<typeof bundleRefSchema>;
export type Section = z.infer<typeof sectionSchema>;
export type Tool = z.infer<typeof toolSchema>;
export type Variable = z.infer<typeof variableSchema>;

/** A bundle as the store returns it, its digest checked. */
export interface PublishedBundle {
  bundle: Bundle;
  digest: string;
  /** By `modelKey`, as known at publish time. A model that is missing here has an unknown price. */
  prices: Record<string, Price>;
}
