import { HaldaneError } from "../../core/util/errors.ts";

/** Stamped on every item and object. Raise it only together with a migration from each earlier format. */
export const STORED_FORMAT = 1;

export function checkFormat(format: unknown, what: string): void {
  if (format === STORED_FORMAT) return;
  const message = `${what} is stored in format ${format}, and this Haldane reads format ${STORED_FORMAT}. Deploy a newer Haldane.`;
  throw new HaldaneError("broken", "unknown_format", message);
}
