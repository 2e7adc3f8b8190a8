import type { Log } from "../../../core/util/log.ts";
import type { Clock } from "../../../core/util/time.ts";
import type { Exchange } from "./exchange.ts";

const NAMESPACE = "Haldane";
const UNITS = {
  Requests: "Count",
  Errors: "Count",
  LatencyMs: "Milliseconds",
  InputTokens: "Count",
  OutputTokens: "Count",
  CostUsd: "None",
};

type Metrics = Partial<Record<keyof typeof UNITS, number>>;

const OF_SERVICE = {
  Namespace: NAMESPACE,
  Dimensions: [["service"]],
  Metrics: [{ Name: "Errors", Unit: "Count" }],
};
const BY_VERSION = [["environment", "endpoint", "version"]];
const DEFINITIONS = Object.entries(UNITS).map(([Name, Unit]) => ({ Name: Name as keyof Metrics, Unit }));

/**
 * The one line of a request: OpenTelemetry's attribute names, and CloudWatch's embedded metric format.
 * It holds no message of a provider, since those quote callers' text, but the reason why it refused the deployment's key.
 */
export function logExchange(
  { log, service }: { log: Log; service: string },
  exchange: Exchange,
  status: number,
  latencyMs: number,
): void {
  const { requestId, startedAtMs, path, adjusted, key, environment, endpoint, version, run, fault, notes } =
    exchange;
  const outcome = run?.outcome;
  const isError = (fault?.status ?? status) >= 500;
  const metrics: Metrics = {
    Requests: 1,
    Errors: Number(isError),
    LatencyMs: latencyMs,
    InputTokens: outcome?.usage?.inputTokens,
    OutputTokens: outcome?.usage?.outputTokens,
    CostUsd: outcome?.costUsd,
  };
  // CloudWatch bills by the metric, so only a version that exists may make one.
  const Metrics = DEFINITIONS.filter(({ Name }) => metrics[Name] !== undefined);
  const ofVersion = version === undefined ? [] : [{ Namespace: NAMESPACE, Dimensions: BY_VERSION, Metrics }];
  log(isError ? "error" : "info", "request", {
    requestId,
    service,
    environment,
    endpoint,
    version,
    consumer: key?.name,
    "http.route": path,
    "http.response.status_code": status,
    "error.type": fault?.code,
    "gen_ai.operation.name": run && (exchange.operation ?? "chat"),
    "gen_ai.provider.name": run?.model?.provider,
    "gen_ai.request.model": run?.model?.id,
    "gen_ai.response.finish_reasons": outcome?.finishReason && [outcome.finishReason],
    "gen_ai.usage.input_tokens": metrics.InputTokens,
    "gen_ai.usage.output_tokens": metrics.OutputTokens,
    providerStatus: outcome?.failure?.status,
    providerCode: outcome?.failure?.code,
    providerReason: outcome?.failure?.reason,
    fallbackUsed: outcome?.fallbackUsed || undefined,
    abandoned: outcome?.abandoned,
    guardHits: outcome?.guardHits?.length ? outcome.guardHits : undefined,
    adjusted: adjusted.size > 0 ? [...adjusted] : undefined,
    ...notes,
    ...metrics,
    _aws: { Timestamp: startedAtMs, CloudWatchMetrics: [OF_SERVICE, ...ofVersion] },
  });
}

/** The fields that make a log line count toward the deployment's alarm on lost evidence. */
export function lostWriteMetric({
  clock,
  service,
}: {
  clock: Clock;
  service: string;
}): Record<string, unknown> {
  const metrics = { ...OF_SERVICE, Metrics: [{ Name: "LostWrites", Unit: "Count" }] };
  return { service, LostWrites: 1, _aws: { Timestamp: clock(), CloudWatchMetrics: [metrics] } };
}
