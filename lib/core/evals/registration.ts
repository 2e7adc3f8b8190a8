import * as z from "zod";
import { timeSchema } from "../util/names.ts";

/** A consumer's own suite, which gates every release of one major line. */
export const registrationSchema = z.object({
  endpoint: z.string(),
  environment: z.string(),
  line: z.string(),
  consumer: z.string(),
  digest: z.string(),
  cases: z.int(),
  registeredAt: timeSchema,
});

export type Registration = z.infer<typeof registrationSchema>;
