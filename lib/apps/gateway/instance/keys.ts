import type { Key } from "../../../core/access/key.ts";
import { bearerToken, invalidKey } from "../../../core/access/token.ts";
import { HaldaneError, messageOf } from "../../../core/util/errors.ts";
import { RefreshingCache } from "../../../core/util/refreshing-cache.ts";
import { SECOND_MS } from "../../../core/util/time.ts";
import { storeUnavailable } from "../../../services/serving/store.ts";
import { STORE_TIMEOUTS } from "../../../services/serving/timeouts.ts";
import type { GatewayDependencies } from "./dependencies.ts";

/** How long after its revocation a key may still work. */
const KEY_TRUSTED_MS = 5 * SECOND_MS;
const MAX_TOKEN_CHARS = 200;
/** Look-ups in a second that may find nothing, before tokens that this instance has not seen are turned away. */
const MISSES_PER_SECOND = 50;

/** `meanwhile` is called if the key has to be read, with the key as it was last known. */
type Authenticate = (authorization: string | undefined, meanwhile?: (last?: Key) => void) => Promise<Key>;

export function authenticator({ store, clock, log }: GatewayDependencies): Authenticate {
  const keys = new RefreshingCache({
    ...STORE_TIMEOUTS,
    clock,
    load: store.findKey,
    refreshAfterMs: 3 * SECOND_MS,
    trustForMs: KEY_TRUSTED_MS,
    onError: (error) => log("warn", "Could not read a key", { error: messageOf(error) }),
  });
  // One caller that keeps sending a revoked key must not use up the misses. Their rate bounds this set.
  const unknown = new Set<string>();
  let unknownSinceMs = 0;
  let second = { number: 0, misses: 0 };

  return async (authorization, meanwhile) => {
    const token = bearerToken(authorization);
    const nowMs = clock();
    if (nowMs - unknownSinceMs >= KEY_TRUSTED_MS) {
      unknown.clear();
      unknownSinceMs = nowMs;
    }
    if (token.length > MAX_TOKEN_CHARS || unknown.has(token)) throw invalidKey();

    const number = Math.floor(nowMs / SECOND_MS);
    if (second.number !== number) second = { number, misses: 0 };
    const chargedTo = keys.has(token) ? undefined : second;
    if (chargedTo && chargedTo.misses >= MISSES_PER_SECOND) throw tooManyUnknownKeys();
    // Charged before the look-up and refunded after it, so that a burst cannot slip through together.
    if (chargedTo) chargedTo.misses++;
    if (!keys.isTrusted(token)) meanwhile?.(keys.peek(token));
    const found = await keys.get(token).catch(storeUnavailable);
    if (!found) {
      unknown.add(token);
      throw invalidKey();
    }
    if (chargedTo) chargedTo.misses--;
    return found.value;
  };
}

function tooManyUnknownKeys(): HaldaneError {
  const message = "Too many unknown keys are being tried, so this one was not looked up. Try again.";
  return new HaldaneError("rate_limited", "too_many_unknown_keys", message, {
    details: { retryAfterSeconds: 1 },
  });
}
