import type { ModelDeprecations } from "../../../adapters/store/models.ts";
import { majorOf } from "../../../core/bundle/identity.ts";
import { deprecationHeaders, modelDeprecationHeaders } from "../../../core/deprecation/headers.ts";
import { type DeprecationStatus, deprecationStatusOf } from "../../../core/routing/deprecation-status.ts";
import type { Prepared } from "../../../services/runner/prepared.ts";
import type { Plan } from "./plan.ts";

interface Labelling {
  plan: Plan;
  models: ModelDeprecations;
  publicUrl(): string;
  nowMs: number;
}

/** The headers that say which bundle answered, and what is to become of it. */
export function labelsOf({ bundle, digest }: Prepared, labelling: Labelling): Record<string, string> {
  const { plan, models, publicUrl, nowMs } = labelling;
  const { endpoint, environment } = plan.route;
  const deprecationStatus = statusToTell(plan, bundle.version, nowMs);
  return {
    "haldane-version": bundle.version,
    "haldane-digest": digest,
    ...(plan.route.disabled && { "haldane-disabled": "true" }),
    ...(bundle.output && {
      "haldane-format-version": bundle.output.version ?? String(majorOf(bundle.version)),
    }),
    ...(deprecationStatus &&
      deprecationHeaders(deprecationStatus, { publicUrl: publicUrl(), endpoint, environment })),
    ...modelDeprecationHeaders(bundle, models),
  };
}

/** A caller whom a successor serves is still told about the version that it asked for. */
function statusToTell(
  { route, deprecationStatus }: Plan,
  version: string,
  nowMs: number,
): DeprecationStatus | undefined {
  return deprecationStatus?.closed
    ? deprecationStatus
    : deprecationStatusOf(route.deprecations, version, nowMs);
}
