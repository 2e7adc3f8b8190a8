import type { Bundle } from "../../../../core/bundle/schema.ts";
import type { VersionSummary } from "../../../../core/bundle/summary.ts";
import type { Place } from "./places.ts";
import { useSession } from "./session.ts";
import { type Loading, useLoad } from "./use-load.ts";

export interface LoadedBundle
  extends Partial<Pick<VersionSummary, "provenance" | "publishedAt" | "publishedBy">> {
  bundle: Bundle;
  digest: string;
}

export function useBundle({ endpoint, environment }: Place, version: string): Loading<LoadedBundle> {
  const { api } = useSession();
  return useLoad(`${endpoint} ${version}`, () =>
    api.get(`/v1/endpoints/${endpoint}/bundles/${version}`, { environment }),
  );
}
