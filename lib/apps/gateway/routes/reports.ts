// What callers tell the gateway. Loaded on first use, because it brings zod.

import { hash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type * as z from "zod";
import { type EvidenceRecord, watchScope } from "../../../adapters/store/evidence.ts";
import { covers } from "../../../core/access/permissions.ts";
import type { Observation, Pair } from "../../../core/analysis/evidence.ts";
import { routeFor } from "../../../core/routing/audience.ts";
import { type CheckedReport, feedbackSchema, reportsSchema } from "../../../core/routing/reports.ts";
import type { Route } from "../../../core/routing/route.ts";
import { DAY_MS, SECOND_MS } from "../../../core/util/time.ts";
import { noteAnswers, noteExpected } from "../../../services/serving/expected.ts";
import { storeUnavailable } from "../../../services/serving/store.ts";
import { readBody } from "../http/body.ts";
import { invalid } from "../http/errors.ts";
import { authorizeCall, type GatewayContext, respond, startOfRequest } from "../http/exchange.ts";
import type { Services } from "../instance/services.ts";
import { authorizeDirect } from "./direct.ts";

/** The index by request id is a moment behind the table. */
const INDEX_LAG_MS = 400;
const YOUNG_MS = 60 * SECOND_MS;

async function parsed<Schema extends z.ZodType>(
  c: GatewayContext,
  schema: Schema,
): Promise<z.output<Schema>> {
  const { data, error } = schema.safeParse(await readBody(c.req));
  if (!error) return data;
  const [{ path = [], message = "" } = {}] = error.issues;
  const param = path.join(".").slice(0, 200) || "body";
  throw invalid(param, `${param}: ${message.slice(0, 200)}`);
}

export async function takeFeedback(services: Services, c: GatewayContext): Promise<Response> {
  const { store, clock } = services;
  const key = c.get("key");
  authorizeCall(c);
  const { requestId, name, score, comment, metrics, expected } = await parsed(c, feedbackSchema);
  const expectedUsed =
    (expected ?? null) === null
      ? undefined
      : await noteExpected(services, key.name, requestId, expected).catch(storeUnavailable);
  const answer = (result: string, commentKept?: boolean): Response =>
    respond(c.get("exchange"), 202, { requestId, result, commentKept, expectedUsed });
  if (score === undefined && Object.keys(metrics).length === 0)
    return answer(expectedUsed === "recorded" || expectedUsed === "repeated" ? expectedUsed : "not_sampled");

  let found = await store.findRecord(requestId).catch(storeUnavailable);
  if (!found && clock() - startOfRequest(requestId) < YOUNG_MS) {
    await sleep(INDEX_LAG_MS);
    found = await store.findRecord(requestId).catch(storeUnavailable);
  }
  const { origin, observation } = found ?? {};
  // Another consumer's request looks like one that was never recorded.
  const isTheirs = origin && covers(key, origin) && (key.role !== "consumer" || key.name === origin.consumer);
  if (!found || !isTheirs || observation?.kind !== "response") return answer("not_sampled");

  const scores = Object.entries(metrics).map(([metric, value]) => ({ measure: `client.${metric}`, value }));
  if (score !== undefined) scores.push({ measure: `feedback.${name}`, value: score });
  const { scope } = found;
  const writing = scores.map(({ measure, value }) =>
    store.writeRecordOnce(`score#${requestId}#${measure}`, {
      scope,
      atMs: clock(),
      observation: { ...observation, kind: "score", measures: { [measure]: Number(value) } },
    }),
  );
  const areNew = await Promise.all(writing).catch(storeUnavailable);
  const commentKept = comment
    ? await store.keepComment({ requestId, name, comment }).catch(storeUnavailable)
    : undefined;
  return answer(areNew.includes(true) ? "recorded" : "repeated", commentKept);
}

export async function takeObservations(services: Services, c: GatewayContext): Promise<Response> {
  const { store, catalog, usage, clock } = services;
  const environment = authorizeDirect(c);
  const reports = await parsed(c, reportsSchema);
  const consumer = c.get("key").name;
  const routes = new Map<string, Route | undefined>();
  for (const { endpoint } of [...reports.observations, ...reports.usage]) {
    authorizeDirect(c, endpoint);
    if (!routes.has(endpoint)) routes.set(endpoint, await catalog.wholeRoute(endpoint, environment));
  }

  const counts = { recorded: 0, repeated: 0, outdated: 0 };
  const write = async (report: CheckedReport): Promise<void> => {
    const route = routes.get(report.endpoint);
    const placed = route && place(report, routeFor(route, consumer), consumer);
    if (!placed) return void counts.outdated++;
    const origin =
      report.kind === "response" ? { endpoint: report.endpoint, environment, consumer } : undefined;
    const record = { ...placed, atMs: clock(), origin };
    const { scope, observation } = placed;
    if (report.kind === "pair" && report.facts && observation.kind === "pair")
      await noteAnswers(services, consumer, scope, observation, report.facts);
    counts[(await store.writeRecordOnce(`report#${report.requestId}`, record)) ? "recorded" : "repeated"]++;
  };
  // Two writes of one id at once would collide. In shadow a request has a response and a pair, in different scopes.
  const distinct = [
    ...new Map(reports.observations.map((each) => [`${each.requestId} ${each.releaseId}`, each])).values(),
  ];
  counts.repeated = reports.observations.length - distinct.length;
  await Promise.all(distinct.map(write)).catch(storeUnavailable);

  const calls = reports.usage.length > 0 && (await isFirstSending(services, c)) ? reports.usage : [];
  for (const { endpoint, version, asked, calls: count } of calls) {
    const route = routes.get(endpoint);
    const isServed = route && (isReleased(route, version) || route.trial?.candidate.version === version);
    if (isServed) usage.count({ endpoint, environment, version, asked, consumer }, count);
  }
  return respond(c.get("exchange"), 202, counts);
}

/** Observations have ids of their own. Counts of calls have only the batch's `Idempotency-Key`. */
async function isFirstSending({ store, clock }: Services, c: GatewayContext): Promise<boolean> {
  const idempotencyKey = c.req.header("idempotency-key");
  if (!idempotencyKey) return true;
  const name = `batch#${c.get("key").id}#${hash("sha256", idempotencyKey)}`;
  return (await store.addToCounter(name, 1, clock() + DAY_MS).catch(storeUnavailable)) === 1;
}

function isReleased({ released }: Route, version: string): boolean {
  return released.some((each) => each.version === version);
}

/** Where a report belongs, by the route and not by the client's word. Nowhere, if its release is over. */
function place(
  report: CheckedReport,
  route: Route,
  consumer: string,
): Pick<EvidenceRecord, "scope" | "observation"> | undefined {
  const { endpoint, version, releaseId, ...told } = report;
  const { trial, environment } = route;
  const arm = releaseId !== undefined && version === trial?.candidate.version ? "candidate" : "stable";
  const observation: Observation = told.kind === "pair" ? pairOf(told, consumer) : { ...told, arm };
  if (releaseId === undefined) {
    const isWatched = told.kind === "response" && isReleased(route, version);
    return isWatched ? { scope: watchScope(endpoint, environment, version), observation } : undefined;
  }
  const isOnTrial =
    trial?.releaseId === releaseId &&
    told.stage <= trial.stage &&
    (arm === "candidate" || version === trial.baseline.version);
  return isOnTrial ? { scope: releaseId, observation } : undefined;
}

/** Only the service knows whose key sent a pair. Its facts are kept apart, since no analysis reads them. */
function pairOf({ facts, input, ...pair }: Pair & { facts?: object }, consumer: string): Pair {
  const own = input?.slices.filter((name) => !name.startsWith("consumer:")) ?? [];
  return { ...pair, input: input && { ...input, slices: [...own, `consumer:${consumer}`] } };
}
