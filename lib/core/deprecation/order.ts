import type { Deprecation } from "../routing/deprecation.ts";
import { HaldaneError } from "../util/errors.ts";

// Both compare times as text, which holds for the UTC form in which they are stored.

export function checkSunsetOrder({
  deprecatedAt,
  sunsetAt,
}: Pick<Deprecation, "deprecatedAt" | "sunsetAt">): void {
  if (!sunsetAt || sunsetAt >= deprecatedAt) return;
  const message = `The sunset, ${sunsetAt}, is before the deprecation, ${deprecatedAt}.`;
  throw new HaldaneError("invalid", "invalid_sunset", message);
}

export function checkBrownoutOrder({ deprecatedAt, sunsetAt, brownouts }: Deprecation): void {
  const fits = ({ from, until }: Deprecation["brownouts"][number]): boolean =>
    sunsetAt !== undefined && deprecatedAt <= from && from < until && until <= sunsetAt;
  if (brownouts.every(fits)) return;
  const message = "A brownout must end after it begins, and lie between the deprecation and the sunset.";
  throw new HaldaneError("invalid", "invalid_brownout", message);
}
