import { DEFAULT_ENVIRONMENT } from "../access/permissions.ts";
import { modelKey, modelsOf } from "../bundle/identity.ts";
import type { Bundle } from "../bundle/schema.ts";
import type { ModelDeprecation } from "../routing/deprecation.ts";
import type { DeprecationStatus } from "../routing/deprecation-status.ts";
import { iso, SECOND_MS } from "../util/time.ts";

export interface Site {
  publicUrl: string;
  endpoint: string;
  environment: string;
}

/** `Deprecation` as in RFC 9745, `Sunset` as in RFC 8594, and the `successor-version` link of RFC 5829. */
export function deprecationHeaders(
  { version, deprecation }: DeprecationStatus,
  site: Site,
): Record<string, string> {
  const { deprecatedAt, sunsetAt, successor } = deprecation;
  const query = site.environment === DEFAULT_ENVIRONMENT ? "" : `?environment=${site.environment}`;
  const link = (about: string, relation: string): string =>
    `<${site.publicUrl}/deprecations/${site.endpoint}/${encodeURIComponent(about)}${query}>; rel="${relation}"`;
  const links = [
    link(version, "deprecation"),
    sunsetAt && link(version, "sunset"),
    successor && link(successor, "successor-version"),
  ];
  return {
    deprecation: `@${Math.floor(Date.parse(deprecatedAt) / SECOND_MS)}`,
    ...(sunsetAt && { sunset: new Date(sunsetAt).toUTCString() }),
    link: links.filter(Boolean).join(", "),
  };
}

/** The earliest dates among a bundle's deprecated models, its fallbacks included. */
export function modelDeprecationHeaders(
  bundle: Pick<Bundle, "model" | "fallbacks">,
  deprecations: Record<string, ModelDeprecation>,
): Record<string, string> | undefined {
  const found = modelsOf(bundle).flatMap((model) => deprecations[modelKey(model)] ?? []);
  if (found.length === 0) return undefined;
  const earliest = (times: string[]): string => iso(Math.min(...times.map(Date.parse)));
  const sunsets = found.flatMap(({ sunsetAt }) => sunsetAt ?? []);
  return {
    "haldane-model-deprecated-at": earliest(found.map(({ deprecatedAt }) => deprecatedAt)),
    ...(sunsets.length > 0 && { "haldane-model-sunset-at": earliest(sunsets) }),
  };
}
