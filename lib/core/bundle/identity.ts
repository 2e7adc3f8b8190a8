import type { Model } from "../protocol/model.ts";
import type { Bundle } from "./schema.ts";

export function majorOf(version: string): number {
  return Number.parseInt(version, 10);
}

export function modelKey({ provider, id }: Pick<Model, "provider" | "id">): string {
  return `${provider}/${id}`;
}

/** The bundle's model, then its fallbacks in order. */
export function modelsOf(bundle: Pick<Bundle, "model" | "fallbacks">): Model[] {
  return [bundle.model, ...(bundle.fallbacks ?? [])];
}

export function isSameLine(a: Pick<Bundle, "version">, b: Pick<Bundle, "version">): boolean {
  return majorOf(a.version) === majorOf(b.version);
}
