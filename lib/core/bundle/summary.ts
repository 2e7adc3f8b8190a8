import * as z from "zod";
import { timeSchema } from "../util/names.ts";
import { provenanceSchema } from "./provenance.ts";

/** What lists show of a published bundle. */
export const versionSummarySchema = z.object({
  endpoint: z.string(),
  version: z.string(),
  digest: z.string(),
  description: z.string().optional(),
  /** `provider/id` of the model, then of each fallback. */
  models: z.array(z.string()),
  publishedAt: timeSchema,
  publishedBy: z.string(),
  provenance: provenanceSchema.optional(),
});

export type VersionSummary = z.infer<typeof versionSummarySchema>;
