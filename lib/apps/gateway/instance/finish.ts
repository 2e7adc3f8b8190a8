import type { Exchange } from "../http/exchange.ts";
import { logExchange } from "../http/telemetry.ts";
import type { Services } from "./services.ts";

/** What ends every request: its cost is shared, and its line is logged. */
export function finishExchange(services: Services, exchange: Exchange, status: number): void {
  const latencyMs = services.clock() - exchange.startedAtMs;
  services.writes.defer(() => {
    services.spending.share();
    logExchange(services, exchange, status, latencyMs);
  });
}
