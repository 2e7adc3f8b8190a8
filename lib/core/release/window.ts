import * as z from "zod";

const DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"] as const;

const timeOfDaySchema = z
  .string()
  .regex(/^(([01]\d|2[0-3]):[0-5]\d|24:00)$/, 'must be a time of day such as "09:30"');

/** When a share may rise. A window whose `to` is before its `from` runs past midnight, into the next day. */
export const windowSchema = z
  .strictObject({
    /** Every day by default. */
    days: z.array(z.enum(DAYS)).min(1).optional(),
    from: timeOfDaySchema,
    to: timeOfDaySchema,
  })
  .refine(({ from, to }) => from !== to, 'never opens: for a whole day, write "00:00" to "24:00"');

export const timeZoneSchema = z.string().refine(isTimeZone, {
  error: ({ input }) => `"${input}" is not a time zone. Use an IANA name such as Europe/Berlin`,
});

interface Schedule {
  windows: z.infer<typeof windowSchema>[];
  timeZone: string;
}

/** A policy with no windows is always open. */
export function isWindowOpen({ windows, timeZone }: Schedule, nowMs: number): boolean {
  if (windows.length === 0) return true;
  const parts = wallClock(timeZone).formatToParts(nowMs);
  const { weekday = "", hour, minute } = Object.fromEntries(parts.map(({ type, value }) => [type, value]));
  const today = DAYS.findIndex((day) => weekday.toLowerCase().startsWith(day));
  return isOpenAt(windows, today, `${hour}:${minute}`);
}

/** By the wall clock, whatever their time zones. */
export function opensOnlyWithin(inner: Schedule, outer: Schedule): boolean {
  const edges = [...inner.windows, ...outer.windows].flatMap(({ from, to }) => [from, to]);
  const times = ["00:00", ...edges.filter((time) => time !== "24:00")];
  return DAYS.every((_, day) =>
    times.every((time) => !isOpenAt(inner.windows, day, time) || isOpenAt(outer.windows, day, time)),
  );
}

function isOpenAt(windows: Schedule["windows"], today: number, time: string): boolean {
  if (windows.length === 0) return true;
  return windows.some(({ days = DAYS, from, to }) => {
    const opensOn = (index: number): boolean => days.some((day) => day === DAYS.at(index));
    if (from < to) return opensOn(today) && from <= time && time < to;
    return (opensOn(today) && from <= time) || (opensOn(today - 1) && time < to);
  });
}

export function describeWindows({ windows, timeZone }: Schedule): string {
  const spans = windows.map(({ days, from, to }) => `${days?.join(", ") ?? "daily"} ${from} to ${to}`);
  return `${spans.join("; ")} (${timeZone})`;
}

function wallClock(timeZone: string): Intl.DateTimeFormat {
  return new Intl.DateTimeFormat("en-US", {
    timeZone,
    weekday: "short",
    hour: "2-digit",
    minute: "2-digit",
    hourCycle: "h23",
  });
}

function isTimeZone(name: string): boolean {
  try {
    wallClock(name);
    return true;
  } catch {
    return false;
  }
}
