import { modelKey } from "../bundle/identity.ts";
import type { Model } from "../protocol/model.ts";
import { HaldaneError } from "../util/errors.ts";

/** A model's name, such as `gpt-4.1-mini` or `meta-llama/Llama-3.3-70B`. An `@` would begin a pin. */
export const ALIAS = /^[A-Za-z0-9][\w.:/-]{0,127}$/;

/** Another name by which callers reach an endpoint, in one environment. */
export interface Alias {
  name: string;
  /** Oldest first. A caller gets the first that its key covers, so that applications can share a model's name. */
  endpoints: string[];
  /** If set, the alias is for embeddings alone, which go to this model. The endpoint lends its keys and its budget. */
  embeddings?: Pick<Model, "provider" | "id" | "price">;
}

/** All who share an alias mean the same by it, so that no change of endpoints ever moves a caller to other vectors. */
export function withEndpoint(
  alias: Alias,
  endpoint: string,
  embeddings: Alias["embeddings"],
): Alias | undefined {
  const { name, endpoints } = alias;
  const [was, is] = [alias.embeddings, embeddings].map((model) => model && modelKey(model));
  if (endpoints.length > 0 && was !== is) {
    const use = was
      ? `embeddings of ${was}, and vectors of two models do not mix`
      : "answers, and not for embeddings";
    const message = `${name} stands for ${use}. Choose another name, or first remove it from ${endpoints.join(", ")}.`;
    throw new HaldaneError("conflict", "alias_in_use", message);
  }
  return endpoints.includes(endpoint) ? undefined : { name, endpoints: [...endpoints, endpoint], embeddings };
}

export function withoutEndpoint(alias: Alias, endpoint: string): Alias | undefined {
  const endpoints = alias.endpoints.filter((each) => each !== endpoint);
  return endpoints.length < alias.endpoints.length ? { ...alias, endpoints } : undefined;
}
