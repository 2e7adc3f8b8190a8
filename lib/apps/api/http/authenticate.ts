import { findKey } from "../../../adapters/store/keys.ts";
import type { Key } from "../../../core/access/key.ts";
import { invalidKey } from "../../../core/access/token.ts";
import { messageOf } from "../../../core/util/errors.ts";
import { SECOND_MS } from "../../../core/util/time.ts";
import { adoptAdminKey } from "../../../services/control/keys.ts";
import type { Services } from "../../../services/control/services.ts";

/** Wrong keys may make one instance read the secret this often, and no more. */
const ADOPT_EVERY_MS = 10 * SECOND_MS;

/** Looks a token up at each request, so that a revoked key is refused at once. */
export function authenticator(services: Services): (token: string) => Promise<Key> {
  let adoption = { atMs: Number.NEGATIVE_INFINITY, done: Promise.resolve() };

  function adoptLately(): Promise<void> {
    const nowMs = services.clock();
    if (nowMs - adoption.atMs >= ADOPT_EVERY_MS) {
      const done = adoptAdminKey(services).catch((error) =>
        services.log("error", "The admin key could not be read", { error: messageOf(error) }),
      );
      adoption = { atMs: nowMs, done };
    }
    return adoption.done;
  }

  return async (token) => {
    const find = (): Promise<Key | undefined> => findKey(services.control, token);
    const key = (await find()) ?? (await adoptLately().then(find));
    if (!key) throw invalidKey();
    return key;
  };
}
