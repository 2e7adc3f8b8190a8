import type { GuardrailPolicy } from "./analyze.ts";
import { cellsOf, checksOf, idOf, type Reading, read } from "./check.ts";
import { proofBoundary } from "./risk.ts";
import type { Tally } from "./tally.ts";
import type { Verdict } from "./verdict.ts";

const MAX_REQUESTS = 1e12;

/** About how many more requests the candidate must answer to prove the open guardrails, if it goes on as it has. */
export function requestsToProve(tally: Tally, policy: GuardrailPolicy, open: Verdict[]): number | undefined {
  const growths = checksOf(policy.guardrails, policy.intendedShifts)
    .filter((check) => open.some(({ id }) => id === idOf(check)))
    .map((check) => growthToProve(read(check, cellsOf(tally, check))));
  const requests = tally.requests * (Math.max(...growths) - 1);
  return requests > 0 && requests < MAX_REQUESTS ? Math.ceil(Number(requests.toPrecision(2))) : undefined;
}

/** By what factor the sample must grow. An interval narrows as its square root, or faster for a rate at 0. */
function growthToProve(reading?: Reading): number {
  if (!reading || reading.estimate >= reading.limit) return Number.POSITIVE_INFINITY;
  const widthAt = (growth: number): number =>
    reading.worst((size) => proofBoundary(size * growth) / growth) - reading.estimate;
  const [now, later] = [widthAt(1), widthAt(4)];
  if (!Number.isFinite(now)) return Number.POSITIVE_INFINITY;
  const power = Math.min(1, Math.max(0.4, Math.log(now / later) / Math.log(4)));
  return (now / (reading.limit - reading.estimate)) ** (1 / power);
}
