import type { ModelDeprecations } from "../../adapters/store/models.ts";
import { majorOf } from "../../core/bundle/identity.ts";
import type { BundleRef } from "../../core/bundle/schema.ts";
import { deprecationStatusOf } from "../../core/routing/deprecation-status.ts";
import { ROUTE_REFRESH_MS, ROUTE_TRUSTED_MS, withLeaseLapsed } from "../../core/routing/resolve.ts";
import type { Route } from "../../core/routing/route.ts";
import type { ServedRoute } from "../../core/routing/summary.ts";
import { isExact } from "../../core/routing/target.ts";
import { messageOf } from "../../core/util/errors.ts";
import { RefreshingCache } from "../../core/util/refreshing-cache.ts";
import { SECOND_MS } from "../../core/util/time.ts";
import { within } from "../../core/util/time-limit.ts";
import { type Prepared, prepare } from "../runner/prepared.ts";
import type { ServingDependencies } from "./dependencies.ts";
import { storeUnavailable } from "./store.ts";
import { STORE_TIMEOUTS } from "./timeouts.ts";

type Dependencies = Pick<ServingDependencies, "store" | "clock" | "log">;

interface CachedBundle {
  loading: Promise<Prepared>;
  prepared?: Prepared;
  failedAtMs?: number;
}

const MAX_BUNDLES = 500;
const LOAD_LIMIT_MS = 5 * SECOND_MS;
const RELOAD_AFTER_MS = 2 * SECOND_MS;

/** What one instance knows of routes, bundles and models. */
export class Catalog {
  /** The last route that was asked for could not be read, so DynamoDB is not worth another long wait. */
  isStale = false;
  readonly #dependencies: Dependencies;
  readonly #routes: RefreshingCache<ServedRoute>;
  /** The whole routes of those that are read as summaries, each with the digest of the summary that asked for it. */
  readonly #histories = new Map<string, { digest: string; route: Route }>();
  readonly #allRoutes: RefreshingCache<Route[]>;
  readonly #models: RefreshingCache<ModelDeprecations>;
  readonly #bundles = new Map<string, CachedBundle>();

  constructor(dependencies: Dependencies) {
    const { store, clock, log } = dependencies;
    const refreshing = <T>(what: string, load: (key: string) => Promise<T | undefined>): RefreshingCache<T> =>
      new RefreshingCache({
        ...STORE_TIMEOUTS,
        load,
        clock,
        refreshAfterMs: ROUTE_REFRESH_MS,
        trustForMs: ROUTE_TRUSTED_MS,
        onError: (error) => log("warn", `Could not read ${what}`, { error: messageOf(error) }),
      });
    this.#dependencies = dependencies;
    this.#routes = refreshing("a route", (key) => store.getRoute(...(key.split(" ") as [string, string])));
    this.#allRoutes = refreshing("the routes", store.allRoutes);
    this.#models = refreshing("the deprecated models", store.getModelDeprecations);
  }

  /** With as much of its past as it takes to resolve `pin`. */
  async route(
    endpoint: string,
    environment: string,
    isUrgent = false,
    pin?: string,
  ): Promise<Route | undefined> {
    const reading = await this.#routes.get(`${endpoint} ${environment}`, isUrgent).catch(storeUnavailable);
    this.isStale = reading?.isStale === true;
    const route: ServedRoute | undefined = reading?.isStale ? withLeaseLapsed(reading.value) : reading?.value;
    const lacksPin =
      route?.historyDigest && isExact(pin) && !route.released.some(({ version }) => version === pin);
    return lacksPin ? this.#withHistory(route) : route;
  }

  /** With every version that it has had. */
  async wholeRoute(endpoint: string, environment: string): Promise<Route | undefined> {
    const route = await this.route(endpoint, environment);
    return route && this.#withHistory(route);
  }

  async allRoutes(): Promise<Route[]> {
    return (await this.#allRoutes.get("", true).catch(storeUnavailable))?.value ?? [];
  }

  async modelDeprecations(): Promise<ModelDeprecations> {
    return (await this.#models.get("").catch(() => undefined))?.value ?? {};
  }

  bundle(endpoint: string, ref: BundleRef): Promise<Prepared> {
    const known = this.#bundles.get(ref.digest);
    const mayReload = this.#dependencies.clock() - (known?.failedAtMs ?? Infinity) >= RELOAD_AFTER_MS;
    return (known && !mayReload ? known : this.#load(endpoint, ref)).loading;
  }

  /** For a stable bundle that cannot be loaded: the last one of its line that is in memory and may still answer. */
  standInFor({ released, deprecations }: Route, ref: BundleRef): Prepared | undefined {
    const nowMs = this.#dependencies.clock();
    return released
      .filter(({ version, rolledBack }) => !rolledBack && majorOf(version) === majorOf(ref.version))
      .filter(({ version }) => !deprecationStatusOf(deprecations, version, nowMs)?.closed)
      .map(({ digest }) => this.#bundles.get(digest)?.prepared)
      .findLast((prepared) => prepared !== undefined);
  }

  /** The past changes seldom, so it is read again only when the summary says that it has. */
  async #withHistory(route: ServedRoute): Promise<Route> {
    const { endpoint, environment, historyDigest: digest } = route;
    if (digest === undefined) return route;
    const key = `${endpoint} ${environment}`;
    let known = this.#histories.get(key);
    if (known?.digest !== digest) {
      const reading = this.#dependencies.store.getWholeRoute(endpoint, environment);
      const whole = await within(known ? STORE_TIMEOUTS.waitMs : LOAD_LIMIT_MS, reading).catch((error) =>
        known ? undefined : storeUnavailable(error),
      );
      known = whole ? { digest, route: whole } : known;
      if (known) this.#histories.set(key, known);
    }
    const { released, deprecations } = known?.route ?? route;
    return { ...route, released, deprecations };
  }

  #load(endpoint: string, ref: BundleRef): CachedBundle {
    const { store, clock, log } = this.#dependencies;
    const loading = within(LOAD_LIMIT_MS, store.loadBundle(endpoint, ref)).then(
      (published) => prepare(published, { defersTools: true }),
      storeUnavailable,
    );
    const cached: CachedBundle = { loading };
    loading.then(
      (prepared) => Object.assign(cached, { prepared }),
      (error) => {
        cached.failedAtMs = clock();
        log("error", "Could not load a bundle", { endpoint, ...ref, error: messageOf(error.cause ?? error) });
      },
    );
    const [oldest = ref.digest] = this.#bundles.keys();
    if (this.#bundles.size >= MAX_BUNDLES) this.#bundles.delete(oldest);
    this.#bundles.set(ref.digest, cached);
    return cached;
  }
}
