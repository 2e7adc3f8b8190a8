const MIB = 1024 * 1024;

/** What Haldane accepts. Past a limit comes a 413 or a 400 that names it. */
export const LIMITS = {
  /** Lambda takes 6 MB a request, and the event wraps the body in JSON. */
  bodyBytes: 5 * MIB,
  bundleBytes: 4 * MIB,
  nestingDepth: 64,
  variables: 200,
  tools: 256,
  fallbacks: 5,
  cases: 10_000,
  repeats: 20,
  /** Cases times repeats. The owners of the endpoint pay for them. */
  consumerSuiteRuns: 1000,
  conditions: 20,
  reasonChars: 2000,
  /** Of one Liquid template. */
  renderMs: 1000,
  renderedChars: 10_000_000,
  /** A user's file, other than a recording. */
  fileBytes: 16 * MIB,
  /** The parts of a workbook that are read. */
  unpackedBytes: 64 * MIB,
  /** Of one case of a suite. */
  turns: 20,
  toolRounds: 10,
} as const;

/** Walks without recursion, so that the value that it refuses cannot overflow the stack. */
export function isNestedTooDeep(value: unknown): boolean {
  let level: unknown[] = [value];
  for (let depth = 0; level.length > 0; depth++) {
    if (depth > LIMITS.nestingDepth) return true;
    const next: unknown[] = [];
    for (const item of level) {
      if (typeof item === "object" && item !== null)
        for (const inner of Object.values(item)) next.push(inner);
    }
    level = next;
  }
  return false;
}
