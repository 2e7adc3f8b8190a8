export interface Span {
  start: number;
  end: number;
  /** What was found there. */
  kind: string;
}

export function spansOf(text: string, pattern: RegExp, kind: string): Span[] {
  return Array.from(text.matchAll(pattern), ({ index, 0: found }) => ({
    start: index,
    end: index + found.length,
    kind,
  }));
}

/** Puts `[kind]` in the place of each span. Spans that overlap become one. */
export function redact(text: string, spans: readonly Span[]): string {
  let redacted = "";
  let position = 0;
  for (const { start, end, kind } of spans.toSorted((a, b) => a.start - b.start || b.end - a.end)) {
    if (start >= position) redacted += `${text.slice(position, start)}[${kind}]`;
    position = Math.max(position, end);
  }
  return redacted + text.slice(position);
}

/** The start of a text, without splitting a character in two. */
export function truncate(text: string, maxChars: number): string {
  return text.length <= maxChars ? text : text.slice(0, maxChars).replace(/[\uD800-\uDBFF]$/, "");
}
