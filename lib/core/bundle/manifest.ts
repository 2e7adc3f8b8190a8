import * as z from "zod";
import { CARDS, faultOfTemplate } from "./card-fields.ts";

const MAX_TEMPLATE_CHARS = 20_000;

const texts = z.array(z.string().min(1));

const templateSchema = z
  .string()
  .max(MAX_TEMPLATE_CHARS)
  .refine((template) => !faultOfTemplate(template), { error: ({ input }) => faultOfTemplate(String(input)) });

/** What a bundle says about itself to people. It feeds the generated cards. */
export const manifestSchema = z.strictObject({
  owner: z.string().optional(),
  locales: texts.optional(),
  dataDomains: texts.optional(),
  refusalCategories: texts.optional(),
  oversight: z.string().optional(),
  knownLimits: texts.optional(),
  /** Categories of input that a consumer may see named in the changelog. */
  categories: texts.optional(),
  /** Mustache templates that replace the built-in ones. */
  templates: z.partialRecord(z.enum(CARDS), templateSchema).optional(),
});
