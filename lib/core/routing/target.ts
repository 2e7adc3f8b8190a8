import { HaldaneError } from "../util/errors.ts";

/** What a caller asks for: `summarize`, `summarize@1` or `summarize@1.4.2`. */
export interface Target {
  endpoint: string;
  /** A major line or an exact version. */
  pin?: string;
}

const TARGET = /^([a-z0-9][a-z0-9_-]{0,62})(?:@(\d{1,9}(?:\.\d{1,9}\.\d{1,9})?))?$/;

export function parseTarget(model: string): Target {
  const [, endpoint, pin] = TARGET.exec(model) ?? [];
  if (endpoint) return { endpoint, pin };
  const message =
    "Name an endpoint as the model: name, name@1 for a major line, or name@1.4.2 for one version.";
  throw new HaldaneError("not_found", "model_not_found", message, { details: { param: "model" } });
}

export function nameOf({ endpoint, pin }: Target): string {
  return pin === undefined ? endpoint : `${endpoint}@${pin}`;
}

export function isExact(pin: string | undefined): boolean {
  return pin?.includes(".") ?? false;
}
