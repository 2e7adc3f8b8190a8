import * as z from "zod";
import { nameSchema, reasonSchema, versionSchema } from "../../../core/util/names.ts";

export const endpointParams = z.object({ name: nameSchema.describe("The endpoint.") });
export const versionParams = endpointParams.extend({ version: versionSchema });

export const environmentParams = z.object({ environment: nameSchema });

export const environmentQuery = z.strictObject({
  environment: nameSchema.optional().describe("The key's environment, or production, unless given."),
});

export const reasonQuery = z.strictObject({
  reason: reasonSchema.optional().describe("For the audit entry."),
});
export const reasonBody = z.strictObject(reasonQuery.shape);

export const overrideBody = reasonBody.extend({
  override: z
    .boolean()
    .optional()
    .describe("Start the release though it breaks a rule. For admins, with a reason."),
});

export const pageQuery = z.strictObject({
  limit: z.coerce.number().int().min(1).max(1000).default(50),
  cursor: z.string().max(2000).optional().describe("The `nextCursor` of the page before."),
});

export function pageOf<T>(item: z.ZodType<T>): z.ZodType<{ items: T[]; nextCursor?: string }> {
  return z.object({
    items: z.array(item),
    nextCursor: z
      .string()
      .optional()
      .describe("Absent on the last page. A page before it may be short or empty."),
  });
}
