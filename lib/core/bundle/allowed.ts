// Holds a request against what its bundle allows callers. Each refusal names the setting that would allow it.

import type { VendorProtocol } from "../protocol/chat.ts";
import type { VendorRequest } from "../protocol/vendor-request.ts";
import { HaldaneError } from "../util/errors.ts";
import { suggest } from "../util/suggest.ts";
import { HARMLESS_BETAS, HARMLESS_PARAMETERS } from "./harmless.ts";
import { NEUTRAL_PARAMETERS } from "./neutral-parameters.ts";
import { FEATURES_OF_PARAMETER, type Feature, providerFeaturesOf } from "./provider-features.ts";
import type { RunInput } from "./request.ts";
import type { Bundle } from "./schema.ts";

const SHOWN_CHARS = 100;
const DATE = /-\d{4}-?\d\d-?\d\d$/;

const WHAT_TO_DO: Record<Feature, string> = {
  storedResponses:
    "needs responses that the provider stores. Send the whole conversation each time, with store: false (in the AI SDK, providerOptions: { openai: { store: false } })",
  files: "names a file that the provider holds. Send the file's data instead",
  providerTools: "needs a tool that the provider defines or runs. Send only function tools",
};

function isListed(list: string[] = [], ...names: string[]): boolean {
  return list.some((each) => each === "*" || names.includes(each));
}

function mayPass({ callers }: Bundle, protocol: VendorProtocol, name: string): boolean {
  return (
    HARMLESS_PARAMETERS[protocol].includes(name) ||
    FEATURES_OF_PARAMETER.has(name) ||
    isListed(callers?.allowParameters, name)
  );
}

/** Frameworks send parameters that are false or empty. One that the bundle has not allowed is no reason to refuse a request, and is not sent. */
export function allowedPartOf(bundle: Bundle, { protocol, body }: VendorRequest): VendorRequest["body"] {
  const isAllowed = ([name]: [string, unknown]): boolean =>
    NEUTRAL_PARAMETERS[protocol].includes(name) || mayPass(bundle, protocol, name);
  return body && Object.fromEntries(Object.entries(body).filter(isAllowed));
}

export function checkAllowed(bundle: Bundle, input: RunInput): void {
  const { protocol = "chat", params = {} } = input.vendor ?? {};
  const unknown = input.vendor && Object.keys(params).find((name) => !mayPass(bundle, protocol, name));
  if (unknown !== undefined) {
    const param = unknown.slice(0, SHOWN_CHARS);
    const hint = suggest(param, [...NEUTRAL_PARAMETERS[protocol], ...HARMLESS_PARAMETERS[protocol]]);
    const message = `A caller cannot set "${param}".${hint} To pass it to the provider, add it to callers.allowParameters in the bundle.`;
    throw new HaldaneError("invalid", "unknown_parameter", message, { details: { param } });
  }

  const refused = providerFeaturesOf(input).find(({ feature }) => !bundle.callers?.allow?.includes(feature));
  if (!refused) return;
  const { feature, param } = refused;
  const message = `${param} ${WHAT_TO_DO[feature]}, or add ${feature} to callers.allow in the bundle.`;
  throw new HaldaneError("invalid", "not_allowed_by_bundle", message, { details: { param } });
}

/** For a request whose betas would reach a provider. One of another protocol is not sent them. */
export function checkBetas({ callers }: Bundle, betas: string[] = []): void {
  const refused = betas.find((beta) => {
    const undated = beta.replace(DATE, "");
    return !HARMLESS_BETAS.includes(undated) && !isListed(callers?.allowBetas, beta, undated);
  });
  if (refused === undefined) return;
  const message = `A caller cannot turn on the beta "${refused.slice(0, SHOWN_CHARS)}". To pass it to the provider, add it to callers.allowBetas in the bundle.`;
  throw new HaldaneError("invalid", "not_allowed_by_bundle", message, {
    details: { param: "anthropic-beta" },
  });
}
