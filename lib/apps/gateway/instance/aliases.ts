import type { Key } from "../../../core/access/key.ts";
import { covers } from "../../../core/access/permissions.ts";
import type { Model } from "../../../core/protocol/model.ts";
import { ALIAS, type Alias } from "../../../core/routing/alias.ts";
import { ROUTE_REFRESH_MS, ROUTE_TRUSTED_MS } from "../../../core/routing/resolve.ts";
import { parseTarget, type Target } from "../../../core/routing/target.ts";
import { HaldaneError, messageOf } from "../../../core/util/errors.ts";
import { RefreshingCache } from "../../../core/util/refreshing-cache.ts";
import { storeUnavailable } from "../../../services/serving/store.ts";
import { STORE_TIMEOUTS } from "../../../services/serving/timeouts.ts";
import type { GatewayDependencies } from "./dependencies.ts";

interface Found extends Pick<Alias, "embeddings"> {
  endpoint?: string;
}

const NO_SUCH_ENDPOINT = ["model_not_found", "out_of_scope"];

/** Finds what a caller's `model` names. An endpoint's own name costs no look-up. */
export class Aliases {
  /** By environment and alias. An endpoint of that very name comes first. */
  readonly #endpoints: RefreshingCache<Omit<Alias, "name">>;

  constructor({ store, clock, log }: GatewayDependencies) {
    this.#endpoints = new RefreshingCache({
      ...STORE_TIMEOUTS,
      clock,
      refreshAfterMs: ROUTE_REFRESH_MS,
      trustForMs: ROUTE_TRUSTED_MS,
      onError: (error) => log("warn", "Could not read an alias", { error: messageOf(error) }),
      async load(key) {
        const [environment = "", name = ""] = key.split(" ");
        const [alias, route] = await Promise.all([
          store.getAlias(environment, name),
          store.getRoute(name, environment),
        ]);
        if (!alias?.endpoints.length) return undefined;
        const { endpoints, embeddings } = alias;
        return { endpoints: route && !embeddings ? [name, ...endpoints] : endpoints, embeddings };
      },
    });
  }

  /** The endpoints that a name stood for when it was last resolved. If it is an alias, that is being read again. */
  expected(name: string, environment: string): string[] {
    const entry = `${environment} ${name}`;
    const endpoints = this.#endpoints.peek(entry)?.endpoints;
    if (endpoints) this.#endpoints.get(entry).catch(() => {});
    return endpoints ?? [name];
  }

  /** The model of an alias for embeddings, and the first of its endpoints that the key covers. */
  async embeddings(
    name: string,
    key: Key,
    environment: string,
  ): Promise<{ endpoint: string; model: Model } | undefined> {
    if (!ALIAS.test(name)) return undefined;
    const { endpoint, embeddings: model } = await this.#find(name, key, environment);
    return endpoint && model ? { endpoint, model } : undefined;
  }

  async #find(name: string, key: Key, environment: string): Promise<Found> {
    const reading = await this.#endpoints.get(`${environment} ${name}`).catch(storeUnavailable);
    const endpoint = reading?.value.endpoints.find((each) => covers(key, { endpoint: each, environment }));
    return { endpoint, embeddings: reading?.value.embeddings };
  }

  /** Calls `use` with the endpoint of that name or, if it finds none, with the one that has the name as an alias. */
  async resolve<T>(
    model: string,
    key: Key,
    environment: string,
    use: (target: Target) => Promise<T>,
  ): Promise<T> {
    const [name = ""] = model.split("@", 1);
    const entry = `${environment} ${name}`;
    const aliased = async (): Promise<Target | undefined> => {
      const { endpoint, embeddings } = await this.#find(name, key, environment);
      return endpoint === undefined || embeddings
        ? undefined
        : parseTarget(endpoint + model.slice(name.length));
    };
    if (this.#endpoints.has(entry)) return use((await aliased()) ?? parseTarget(model));
    try {
      return await use(parseTarget(model));
    } catch (error) {
      const mayBeAlias =
        error instanceof HaldaneError && NO_SUCH_ENDPOINT.includes(error.code) && ALIAS.test(name);
      const target = mayBeAlias && (await aliased());
      if (!target) throw error;
      return use(target);
    }
  }
}
