import { readDocument, restoreSpelling } from "../../../adapters/files/document.ts";
import type { EndpointView } from "../../../apps/api/routes/endpoint-view.ts";
import { policyInputSchema } from "../../../core/release/policy.ts";
import { HaldaneError } from "../../../core/util/errors.ts";
import { validate } from "../../../core/util/validation.ts";
import { type ApiClient, route } from "./api-client.ts";

export function isReleaseId(target: string): boolean {
  return /^rel_[0-9a-z]{21}$/.test(target);
}

/** `summarize@1.4.2` and `summarize@1` as their parts. */
export function splitTarget(target: string): { endpoint: string; version?: string } {
  const at = target.indexOf("@");
  return at < 0 ? { endpoint: target } : { endpoint: target.slice(0, at), version: target.slice(at + 1) };
}

export function getEndpoint(api: ApiClient, endpoint: string, environment?: string): Promise<EndpointView> {
  return api.json("GET", route`/v1/endpoints/${endpoint}`, { query: { environment } });
}

/** The release that an id names, or the one that an endpoint is running. */
export async function releaseIdOf(api: ApiClient, target: string, environment?: string): Promise<string> {
  if (isReleaseId(target)) return target;
  const view = await getEndpoint(api, target, environment);
  if (view.releaseId) return view.releaseId;
  throw new HaldaneError(
    "conflict",
    "no_release_running",
    `${target} has no release running in ${view.environment}.`,
  );
}

/** The value of `--policy`: a preset's name, or a YAML or JSON file. */
export async function readPolicy(option: string | undefined): Promise<unknown> {
  if (option === undefined || !/[./\\]/.test(option)) return option;
  const document = await readDocument(option);
  restoreSpelling(policyInputSchema, document);
  validate(policyInputSchema, document.value, "invalid_policy", document.locate);
  return document.value;
}
