// Where things are. Pages are told apart by the URL's fragment, so that the server has one document to serve.
import { DEFAULT_ENVIRONMENT } from "../../../../core/access/permissions.ts";

export interface Place {
  endpoint: string;
  environment: string;
}

const DEPRECATION_PATH = /\/deprecations\/([^/]+)\/([^/]+)$/;

/** API Gateway serves Haldane under its stage's name. */
export const BASE_PATH = location.pathname.replace(DEPRECATION_PATH, "").replace(/\/$/, "");

const link = (...steps: string[]): string => `#/${steps.map(encodeURIComponent).join("/")}`;

export const LINK = {
  overview: link(),
  reference: link("api"),
  release: (id: string): string => link("releases", id),
  review: (id: string): string => link("releases", id, "review"),
  request: (...id: string[]): string => link("requests", ...id),
  version: ({ environment, endpoint }: Place, version: string): string =>
    link("versions", environment, endpoint, version),
  endpoint: ({ environment, endpoint }: Place, ...tab: string[]): string =>
    link("endpoints", environment, endpoint, ...tab),
  deprecation: ({ environment, endpoint }: Place, version: string): string =>
    link("deprecations", environment, endpoint, version),
};

export function currentSteps(): string[] {
  // Names keep to characters that need no escaping, so nothing needs decoding.
  return location.hash.startsWith("#/") ? location.hash.slice(2).split("/").filter(Boolean) : [];
}

/** Turns the URL of a `Link` header into that of its page. */
export function adoptDeprecationLink(): void {
  const [, endpoint, version] = DEPRECATION_PATH.exec(location.pathname) ?? [];
  if (!endpoint || !version) return;
  const environment = new URLSearchParams(location.search).get("environment") ?? DEFAULT_ENVIRONMENT;
  history.replaceState(null, "", `${BASE_PATH}/${LINK.deprecation({ endpoint, environment }, version)}`);
}
