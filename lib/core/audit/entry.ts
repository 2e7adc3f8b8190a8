import * as z from "zod";
import { timeSchema } from "../util/names.ts";

/** The actor of what Haldane does by itself. No key can take this name. */
export const HALDANE_ACTOR = "haldane";

/** One change: who, what, when and why. Every entry is also sent out as an event. */
export const auditEntrySchema = z.object({
  /** Sorts by time. */
  id: z.string(),
  at: timeSchema,
  /** The name of a key, or `haldane`. */
  actor: z.string(),
  action: z.enum([
    "bundle.published",
    "release.started",
    "release.advanced",
    "release.approval_requested",
    "release.review_requested",
    "release.limit_reached",
    "release.limits_raised",
    "release.suspended",
    "release.approved",
    "release.paused",
    "release.resumed",
    "release.restarted",
    "release.promoted",
    "release.rejected",
    "release.rolled_back",
    "release.inconclusive",
    "endpoint.rolled_back",
    "endpoint.disabled",
    "endpoint.enabled",
    "endpoint.repaired",
    "endpoint.budget_set",
    "endpoint.budget_nearly_spent",
    "endpoint.budget_spent",
    "endpoint.archived",
    "endpoint.unarchived",
    "endpoint.alias_added",
    "endpoint.alias_removed",
    "endpoint.drifted",
    "environment.archived",
    "environment.unarchived",
    "rules.set",
    "rules.overridden",
    "endpoint.failing",
    "endpoint.recovered",
    "deprecation.announced",
    "deprecation.withdrawn",
    "deprecation.reminder",
    "deprecation.sunset",
    "model.deprecated",
    "model.deprecation_withdrawn",
    "model.reminder",
    "suite.registered",
    "suite.removed",
    "key.created",
    "key.revoked",
    "event.test",
  ]),
  /** What changed, in one sentence. */
  summary: z.string(),
  reason: z.string().optional(),
  endpoint: z.string().optional(),
  environment: z.string().optional(),
  version: z.string().optional(),
  releaseId: z.string().optional(),
});

export type AuditEntry = z.infer<typeof auditEntrySchema>;

/** An entry before the store has given it an id. */
export type AuditDraft = Omit<AuditEntry, "id">;

/** Who acts, when and why: what every command is given. */
export interface Act {
  actor: string;
  nowMs: number;
  reason?: string;
  isAdmin?: boolean;
  /** The actor asks to be let past the rules. */
  overrides?: boolean;
}
