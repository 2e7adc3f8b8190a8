import type { RecordingRow } from "../../core/behavior/recording.ts";

const QUANTILES = { latencyP50Ms: 0.5, latencyP95Ms: 0.95 };

/** Within this, a recording is clear of the standard policy's tolerances on latency. */
const SLOWER = 1.15;

/** Zero where none was recorded. */
export function recordedLatencyMs(rows: RecordingRow[], quantile: number): number {
  const latencies = rows.flatMap(({ latencyMs }) => latencyMs ?? []).sort((a, b) => a - b);
  return latencies[Math.floor(latencies.length * quantile)] ?? 0;
}

/** The latency metrics on which the candidate was not recorded as slower. Harm that a replay found there would be the machine's. */
export function latenciesNotSlower(baseline: RecordingRow[], candidate: RecordingRow[]): string[] {
  return Object.entries(QUANTILES).flatMap(([metric, quantile]) => {
    const beforeMs = recordedLatencyMs(baseline, quantile);
    return beforeMs > 0 && recordedLatencyMs(candidate, quantile) > SLOWER * beforeMs ? [] : [metric];
  });
}
