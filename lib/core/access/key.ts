import * as z from "zod";
import { nameSchema, timeSchema } from "../util/names.ts";

export const keySchema = z.object({
  id: z.string(),
  /** The owner: a person, a pipeline or a consumer. Audit entries and usage are kept under this name. */
  name: z.string().regex(/^[\w.@+-]{1,100}$/, "must be up to 100 letters, digits and _ . @ + -"),
  role: z.enum(["admin", "releaser", "viewer", "consumer"]),
  /** Absent means every endpoint. */
  endpoints: z.array(nameSchema).min(1).max(500).optional(),
  /** Absent means every environment. A consumer's key always has one. */
  environment: nameSchema.optional(),
  requestsPerMinute: z.int().positive().optional(),
  /** Lets a consumer call the model itself, which means reading prompts and reporting observations. */
  direct: z.boolean().optional(),
  createdAt: timeSchema,
  revokedAt: timeSchema.optional(),
});

export type Key = z.infer<typeof keySchema>;
export type Role = Key["role"];
