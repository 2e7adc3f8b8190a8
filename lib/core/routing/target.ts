import { HaldaneError } from "../util/errors.ts";

/** What a caller asks for: `summarize`, `summarize@1` or `summarize@1.4.2`. */
export interface Target {
  endpoint: string;
  /** A major line or an exact version. */
  pin?: string;
}

const TARGET = /^([a-z0-9][a-z0-9_-]{0,62})(?:@(\d{1,9}(?:\.\d{1,9}\.\d{1,9})?))?$/;

export const HOW_TO_WRAP =
  "To serve a model under its own name: haldane wrap <endpoint> --provider <name> --model <model>";

export function parseTarget(model: string): Target {
  const [, endpoint, pin] = TARGET.exec(model) ?? [];
  if (endpoint) return { endpoint, pin };
  const message = `"${model.slice(0, 128)}" is neither an endpoint nor an alias. Name an endpoint as the model: name, name@1 for a major line, or name@1.4.2 for one version. ${HOW_TO_WRAP}`;
  throw new HaldaneError("not_found", "model_not_found", message, { details: { param: "model" } });
}

export function nameOf({ endpoint, pin }: Target): string {
  return pin === undefined ? endpoint : `${endpoint}@${pin}`;
}

export function isExact(pin: string | undefined): boolean {
  return pin?.includes(".") ?? false;
}
