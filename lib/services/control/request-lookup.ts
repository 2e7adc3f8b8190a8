import { findAllRecords, watchedIn } from "../../adapters/store/evidence.ts";
import { getRelease } from "../../adapters/store/releases.ts";
import { readRequestText } from "../../adapters/store/request-text.ts";
import type { Arm, Measures } from "../../core/analysis/evidence.ts";
import type { Case } from "../../core/bundle/suite-schema.ts";
import { caseFromExample } from "../../core/evals/case-from-example.ts";
import type { Input } from "../../core/protocol/chat.ts";
import { faultsOf, type KeptAnswer } from "../../core/release/example.ts";
import type { Place } from "../../core/routing/route.ts";
import { iso } from "../../core/util/time.ts";
import { publishedBundle } from "./publish.ts";
import type { Services } from "./services.ts";

export interface SampledRequest extends Place {
  requestId: string;
  at: string;
  version: string;
  arm: Arm;
  rescued?: boolean;
  releaseId?: string;
  consumer?: string;
  category?: string;
  measures: Measures;
  scores: Measures;
  shadow?: { version: string; measures: Measures };
  text?: { input: Input; answer: KeptAnswer; comments: Record<string, string>; expiresAt: string };
  case?: Case;
}

/** All that was recorded of one request. Nothing, if it was not sampled. */
export async function lookUpRequest(
  services: Services,
  requestId: string,
): Promise<SampledRequest | undefined> {
  const { control, evidence, clock } = services;
  const [records, text] = await Promise.all([
    findAllRecords(evidence, requestId),
    readRequestText(evidence, requestId, clock()),
  ]);
  const having = (kind: string): typeof records =>
    records.filter(({ observation }) => observation.kind === kind);
  const [pair] = having("pair");
  const [record = pair] = having("response");
  if (!record) return undefined;

  const { observation, origin, scope } = record;
  const releaseId = records.find((each) => !watchedIn(each.scope))?.scope;
  const release = releaseId === undefined ? undefined : await getRelease(control, releaseId);
  const { arm, measures } =
    observation.kind === "pair" ? ({ arm: "stable", measures: observation.stable } as const) : observation;
  const served =
    watchedIn(scope) ??
    (release && { ...release, ...(arm === "stable" ? release.baseline : release.candidate) });
  if (!served?.version) return undefined;

  const { endpoint, environment, version } = served;
  const { category } = observation;
  const scores: Measures = Object.assign(
    {},
    ...having("score").map((each) => "measures" in each.observation && each.observation.measures),
  );
  const faults = faultsOf({ ...measures, ...scores });
  const bundle = text && (await publishedBundle(services, endpoint, version)).bundle;
  return {
    requestId,
    at: iso(record.atMs),
    endpoint,
    environment,
    version,
    arm,
    rescued: observation.kind === "response" ? observation.rescued : undefined,
    releaseId,
    consumer: origin?.consumer,
    category,
    measures,
    scores,
    shadow:
      release && pair?.observation.kind === "pair"
        ? { version: release.candidate.version, measures: pair.observation.candidate }
        : undefined,
    text,
    case: text && bundle && caseFromExample({ requestId, category, input: text.input, faults }, bundle),
  };
}
