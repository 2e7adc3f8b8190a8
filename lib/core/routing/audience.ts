import type { Route } from "./route.ts";

/**
 * The route as it is for one consumer. Whoever a trial leaves out sees none, and so is in neither arm: the arms are
 * compared only among the same consumers.
 */
export function routeFor(route: Route, consumer: string): Route {
  if (!route.trial?.audience) return route;
  const { audience, ...trial } = route.trial;
  const takesPart = (audience.only?.includes(consumer) ?? true) && !audience.except?.includes(consumer);
  return { ...route, trial: takesPart ? trial : undefined };
}
