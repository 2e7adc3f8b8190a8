import type * as z from "zod";
import { HALDANE_ACTOR } from "../audit/entry.ts";
import { keySchema } from "./key.ts";

export const keyRequestSchema = keySchema
  .pick({ name: true, role: true, endpoints: true, environment: true, requestsPerMinute: true, direct: true })
  .strict()
  .refine(({ name }) => name.toLowerCase() !== HALDANE_ACTOR, {
    path: ["name"],
    message: "is kept for what Haldane does by itself",
  });

export type KeyRequest = z.infer<typeof keyRequestSchema>;
