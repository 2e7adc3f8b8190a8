import { deprecationHeaders } from "../../core/deprecation/headers.ts";
import { type RouteDocument, resolve, withLeaseLapsed } from "../../core/routing/resolve.ts";
import type { Route, Trial } from "../../core/routing/route.ts";
import { parseTarget, type Target } from "../../core/routing/target.ts";
import { HaldaneError, messageOf } from "../../core/util/errors.ts";
import { RefreshingCache } from "../../core/util/refreshing-cache.ts";
import type { Clock } from "../../core/util/time.ts";
import type { Prepared } from "../../services/runner/prepared.ts";
import { prepare } from "../../services/runner/prepared.ts";
import { deprecationWarning } from "./deprecation.ts";
import { isTransient, type Service } from "./service.ts";

/**
 * Each poll is a request to pay for, so they are as far apart as a rollback's 5 seconds allow: a route's age counts from
 * when it was asked for, and the gateway reads it afresh. The rest is time for the answer to arrive behind the calls.
 */
const POLL_MS = 4600;
const TRUSTED_MS = 5000;

/** Who serves a target now. */
export interface Serving {
  target: Target;
  route: Route;
  stable: Prepared;
  trial?: Trial;
  /** `stable` is then the candidate too. */
  isOptedIn?: boolean;
  candidate?: Prepared;
}

interface Known {
  target: Target;
  route: Route;
  /** By digest. */
  bundles: Map<string, Prepared>;
}

interface RoutesOptions {
  url: string;
  service: Service;
  clock: Clock;
  warn(message: string): void;
}

/** The client's cache of routes and bundles, by what callers ask for. */
export class Routes {
  readonly #options: RoutesOptions;
  /** A refusal is cached like a route: that is how a version that is gone takes the place of its bundle. */
  readonly #cache: RefreshingCache<Known | HaldaneError>;

  constructor(options: RoutesOptions) {
    this.#options = options;
    this.#cache = new RefreshingCache({
      load: (model, before) => this.#load(model, before),
      clock: options.clock,
      refreshAfterMs: POLL_MS,
      trustForMs: TRUSTED_MS,
      onError: (error) => options.warn(`Could not refresh a route. ${messageOf(error)}`),
    });
  }

  async serving(model: string, isUrgent = false): Promise<Serving> {
    const reading = await this.#cache.get(model, isUrgent);
    if (!reading || reading.value instanceof HaldaneError) throw reading?.value;
    const { target, bundles } = reading.value;
    const route = reading.isStale ? withLeaseLapsed(reading.value.route) : reading.value.route;

    const { stable: ref, trial, isOptedIn } = resolve(route, target.pin, this.#options.clock());
    const stable = bundles.get(ref.digest);
    const candidate = trial && bundles.get(trial.candidate.digest);
    if (stable) return { target, route, stable, trial: candidate && trial, isOptedIn, candidate };
    // A sunset has just handed over to a successor.
    if (!isUrgent) return this.serving(model, true);
    const message = `${model} is now served by ${ref.version}, which could not be fetched. Try again.`;
    throw new HaldaneError("unavailable", "unreachable", message);
  }

  async #load(model: string, before?: Known | HaldaneError): Promise<Known | HaldaneError> {
    const kept = before instanceof HaldaneError ? [] : [...(before?.bundles.values() ?? [])];
    try {
      const target = parseTarget(model);
      const query = { pin: target.pin, known: kept.map(({ digest }) => digest).join(), engines: "liquid" };
      const path = `/v1/endpoints/${target.endpoint}/route`;
      const { route, bundles } = await this.#options.service<RouteDocument>(path, { query });
      const fetched = await Promise.all(Object.values(bundles).map((published) => prepare(published)));
      this.#warnOfDeprecation(model, target, route);
      const inUse = [...kept.filter((bundle) => isInUse(bundle, target, route)), ...fetched];
      return { target, route, bundles: new Map(inUse.map((bundle) => [bundle.digest, bundle])) };
    } catch (error) {
      if (isTransient(error)) throw error;
      return error as HaldaneError;
    }
  }

  #warnOfDeprecation(model: string, { pin }: Target, route: Route): void {
    const { url: publicUrl, clock, warn } = this.#options;
    const { deprecationStatus } = resolve(route, pin, clock());
    if (!deprecationStatus) return;
    const headers = new Headers(deprecationHeaders(deprecationStatus, { ...route, publicUrl }));
    warn(`${model}: ${deprecationWarning({ headers })}`);
  }
}

function isInUse({ bundle: { version } }: Prepared, { pin }: Target, route: Route): boolean {
  const successors = Object.values(route.deprecations).map(({ successor }) => successor);
  const stables = Object.values(route.lines).map((stable) => stable.version);
  return [pin, route.trial?.candidate.version, ...stables, ...successors].includes(version);
}
