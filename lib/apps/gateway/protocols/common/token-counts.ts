import type { Completion } from "../../../../core/protocol/chat.ts";
import { usageIn } from "../../../../core/protocol/cost.ts";

/** `input` is all of it: `uncached`, `cacheRead` and `cacheWrite`. */
type TokenCounts = Record<"input" | "uncached" | "cacheRead" | "cacheWrite" | "output", number>;

/** Clients need the counts, so those that the provider left out are 0 here. */
export function tokenCountsOf({ usage }: Completion): TokenCounts {
  const {
    inputTokens: input = 0,
    cachedInputTokens: cacheRead = 0,
    cacheWriteTokens: cacheWrite = 0,
    outputTokens: output = 0,
  } = usageIn(usage ?? {});
  return { input, uncached: Math.max(0, input - cacheRead - cacheWrite), cacheRead, cacheWrite, output };
}
