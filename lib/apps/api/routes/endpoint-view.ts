import * as z from "zod";
import type { Key } from "../../../core/access/key.ts";
import { may } from "../../../core/access/permissions.ts";
import { bundleRefSchema } from "../../../core/bundle/schema.ts";
import { forCallers, stableOf } from "../../../core/routing/changes.ts";
import { type Route, routeSchema } from "../../../core/routing/route.ts";
import { timeSchema } from "../../../core/util/names.ts";

export const endpointViewSchema = routeSchema
  .pick({
    endpoint: true,
    environment: true,
    lines: true,
    released: true,
    deprecations: true,
    disabled: true,
    lastRollback: true,
    archived: true,
  })
  .extend({
    stable: bundleRefSchema.optional().describe("What a caller gets who names no version."),
    releaseId: z
      .string()
      .optional()
      .describe("The running release. This and what follows is not shown to consumers."),
    candidate: bundleRefSchema.extend({ percent: z.number(), leaseExpiresAt: timeSchema }).optional(),
    dailyBudgetUsd: z.number().optional(),
  })
  .meta({ id: "Endpoint" });

export type EndpointView = z.infer<typeof endpointViewSchema>;

export function viewOf(route: Route, key: Key): EndpointView {
  const mayInspect = may(key, "inspect");
  const { endpoint, environment, lines, released, deprecations, releaseId, trial, dailyBudgetUsd } = route;
  const { disabled, lastRollback } = mayInspect ? route : forCallers(route);
  const view = {
    endpoint,
    environment,
    stable: stableOf(route),
    lines,
    released,
    deprecations,
    disabled,
    lastRollback,
    archived: route.archived,
  };
  if (!mayInspect) return view;
  const candidate = trial && {
    ...trial.candidate,
    percent: trial.percent,
    leaseExpiresAt: trial.leaseExpiresAt,
  };
  return { ...view, releaseId, candidate, dailyBudgetUsd };
}
