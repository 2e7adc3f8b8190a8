import type { VNode } from "preact";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../../../core/util/time.ts";

const exact = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "long" });
const relative = new Intl.RelativeTimeFormat("en");

export const clockTime = new Intl.DateTimeFormat(undefined, { timeStyle: "medium", hourCycle: "h23" });
export const dayAndTime = new Intl.DateTimeFormat(undefined, {
  year: "numeric",
  month: "short",
  day: "numeric",
  hour: "2-digit",
  minute: "2-digit",
  hourCycle: "h23",
  timeZoneName: "short",
});

const UNITS = [
  ["day", DAY_MS],
  ["hour", HOUR_MS],
  ["minute", MINUTE_MS],
] as const;

export function fromNow(at: string): string {
  const spanMs = Date.parse(at) - Date.now();
  const [unit, unitMs] = UNITS.find(([, each]) => Math.abs(spanMs) >= each) ?? [];
  if (unit && unitMs) return relative.format(Math.round(spanMs / unitMs), unit);
  return spanMs > 0 ? "within a minute" : "just now";
}

/** Such as `3 hours ago`, or with `isExact` the date and time. */
export function Time({ at, isExact }: { at: string; isExact?: boolean }): VNode {
  const date = new Date(at);
  return (
    <time dateTime={at} title={exact.format(date)}>
      {isExact ? dayAndTime.format(date) : fromNow(at)}
    </time>
  );
}
