import * as z from "zod";
import { type AuditEntry, auditEntrySchema } from "../audit/entry.ts";
import { nameSchema } from "../util/names.ts";

const ACTIONS = auditEntrySchema.shape.action.options;
const FAMILIES = [...new Set(ACTIONS.map((action) => action.replace(/\..*/, ".*")))];

const shared = {
  name: nameSchema,
  /** Event types, or families such as `release.*`. Left out, it gets every event. */
  events: z
    .array(z.enum([...ACTIONS, ...FAMILIES]))
    .min(1)
    .optional(),
  /** Left out, it gets the events of every environment. Events that belong to none always pass. */
  environments: z.array(nameSchema).min(1).optional(),
};

/** Somewhere beside EventBridge that a deployment sends its events. */
export const destinationSchema = z.discriminatedUnion("kind", [
  z.strictObject({
    ...shared,
    kind: z.literal("webhook"),
    url: z.url({ protocol: /^https?$/ }),
    /** The name or ARN of the Secrets Manager secret whose whole value is the signing key, `whsec_…`. */
    secret: z.string().min(1),
  }),
  z.strictObject({
    ...shared,
    kind: z.literal("slack"),
    /** The name or ARN of the Secrets Manager secret whose whole value is the URL of an incoming webhook. */
    secret: z.string().min(1),
  }),
]);

export type Destination = z.infer<typeof destinationSchema>;

/** A message on the delivery queue. Each destination has its own, so that one that is down holds up no other. */
export interface Delivery {
  destination: string;
  event: AuditEntry;
}
