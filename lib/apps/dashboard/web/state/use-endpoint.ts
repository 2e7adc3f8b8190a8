import type { ConsumerUsage } from "../../../../core/routing/usage.ts";
import type { EndpointView } from "../../../api/routes/endpoint-view.ts";
import type { Place } from "./places.ts";
import { useSession } from "./session.ts";
import { type Loading, useLoad } from "./use-load.ts";

const REFRESH_MS = 5000;

export function useEndpoint({ endpoint, environment }: Place): Loading<EndpointView> {
  const { api } = useSession();
  return useLoad(
    `${endpoint} ${environment}`,
    () => api.get(`/v1/endpoints/${endpoint}`, { environment }),
    REFRESH_MS,
  );
}

/** The last 30 days. A consumer's key gets its own calls alone. */
export function useUsage({ endpoint, environment }: Place): Loading<ConsumerUsage[]> {
  const { api } = useSession();
  return useLoad(`${endpoint} ${environment}`, () =>
    api.all(`/v1/endpoints/${endpoint}/consumers`, { environment, limit: 1000 }),
  );
}
