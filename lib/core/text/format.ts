export type Unit = "rate" | "ms" | "usd" | "characters" | "tokens" | "number";

/** A value of a metric, for people: `2.4%`, `1,250 ms`, `$0.0031`. */
export function formatValue(value: number, unit: Unit): string {
  if (unit === "rate") return `${formatNumber(value * 100, 1)}%`;
  if (unit === "usd") return `$${formatNumber(value, 8)}`;
  return unit === "number" ? formatNumber(value, 4) : `${formatNumber(value, 1)} ${unit}`;
}

/** The size of a difference. One of two rates is in percentage points, so that it is not read as a ratio. */
export function formatAmount(amount: number, unit: Unit): string {
  if (unit !== "rate") return formatValue(Math.abs(amount), unit);
  const points = formatNumber(Math.abs(amount) * 100, 2);
  return `${points} ${points === "1" ? "point" : "points"}`;
}

export function formatChange(change: number, unit: Unit): string {
  const amount = formatAmount(change, unit);
  return `${change < 0 && /[1-9]/.test(amount) ? "-" : "+"}${amount}`;
}

/** Three significant digits or the whole number, but no more than `maxDecimals`. */
export function formatNumber(value: number, maxDecimals = 0): string {
  const decimals = Math.min(maxDecimals, Math.max(0, 2 - Math.floor(Math.log10(Math.abs(value)))));
  const text = value.toFixed(decimals);
  if (decimals > 0) return text.replace(/\.?0+$/, "");
  return text.length > 3 ? text.replace(/\B(?=(\d{3})+$)/g, ",") : text;
}

export function formatCount(count: number, noun: string): string {
  return `${formatNumber(count)} ${noun}${count === 1 ? "" : "s"}`;
}

export function formatDuration(seconds: number): string {
  if (seconds < 120) return formatCount(Math.ceil(seconds), "second");
  return seconds < 7200
    ? formatCount(Math.ceil(seconds / 60), "minute")
    : formatCount(Math.ceil(seconds / 3600), "hour");
}

export function capitalized(text: string): string {
  // The name of a signal is not a word.
  return /^\w+\./.test(text) ? text : text.charAt(0).toUpperCase() + text.slice(1);
}

export function listed(items: string[]): string {
  return items.length < 2 ? items.join("") : `${items.slice(0, -1).join(", ")} and ${items.at(-1)}`;
}

/** Names what each predicate holds for, and says it once: `errors and refusals up to 1 point; cost up to $2`. */
export function grouped(statements: [subject: string, predicate: string][]): string {
  const subjects = new Map<string, string[]>();
  for (const [subject, predicate] of statements)
    subjects.set(predicate, [...(subjects.get(predicate) ?? []), subject]);
  return [...subjects].map(([predicate, names]) => `${listed(names)} ${predicate}`).join("; ");
}
