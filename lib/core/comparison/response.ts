// What is observed of a caller's request, by the gateway and by a direct client alike.
import type { LiveResponse, RequestContext } from "../analysis/evidence.ts";
import type { Outcome } from "../protocol/outcome.ts";
import { cohortOf } from "../routing/cohort.ts";
import type { Route, Trial } from "../routing/route.ts";
import { type Draw, drawBesideShadow } from "../routing/sampling.ts";
import type { SamplingCap } from "../routing/sampling-cap.ts";

/** A request with its part in a release. */
export interface DrawnRequest extends Draw {
  requestId: string;
  category?: string;
  route: Route;
  trial?: Trial;
  isOptedIn?: boolean;
}

export interface SampledResponse {
  /** Absent where it goes to the watch over stable. */
  trial?: Trial;
  context: RequestContext;
  /** All but the measures, which are worth taking only of a response that was sampled. */
  observation: Omit<LiveResponse, "measures">;
}

export function requestContextOf(request: DrawnRequest, tried?: Outcome): RequestContext {
  const { requestId, trial, subject, category, record } = request;
  const cohort = cohortOf(request, tried);
  const sampleRate = record?.sampleRate ?? 1;
  return { requestId, stage: trial?.stage ?? 0, subject, category, sampleRate, ...(cohort && { cohort }) };
}

/** `own` came of the request's own arm, and `standIn` of stable in its place. A caller's mistake is no evidence. */
export function sampleResponse(
  drawn: DrawnRequest,
  own: Outcome,
  standIn: Outcome | undefined,
  limitRate: SamplingCap,
): SampledResponse | undefined {
  if (own.failure?.kind === "caller") return undefined;
  const request =
    drawn.trial?.percent === 0
      ? { ...drawn, trial: undefined, record: drawBesideShadow(drawn.route, drawn.requestId, limitRate) }
      : drawn;
  const { trial, arm, record } = request;
  if (!record) return undefined;
  const context = requestContextOf(request, own);
  const rescued = standIn && !standIn.failure;
  return { trial, context, observation: { ...context, kind: "response", arm, ...(rescued && { rescued }) } };
}
