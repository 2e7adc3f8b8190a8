import { allAliases, getAlias } from "../../adapters/store/aliases.ts";
import { loadBundle } from "../../adapters/store/bundles.ts";
import { readCached, writeCached } from "../../adapters/store/cache.ts";
import type { Storage } from "../../adapters/store/connect.ts";
import type { Amounts } from "../../adapters/store/counters.ts";
import { addToCounter, addToCounters, readCounters } from "../../adapters/store/counters.ts";
import {
  type EvidenceRecord,
  findRecord,
  writeRecordOnce,
  writeRecords,
} from "../../adapters/store/evidence.ts";
import { keepExample } from "../../adapters/store/examples.ts";
import { exchangeHalves, type Half } from "../../adapters/store/expected.ts";
import { findKey } from "../../adapters/store/keys.ts";
import { getModelDeprecations, type ModelDeprecations } from "../../adapters/store/models.ts";
import type { RequestTextDraft } from "../../adapters/store/request-text.ts";
import { keepComment, keepRequestText } from "../../adapters/store/request-text.ts";
import { queueForReview } from "../../adapters/store/review.ts";
import { servedRouteReader } from "../../adapters/store/route-summaries.ts";
import { allRoutes, getRoute } from "../../adapters/store/routes.ts";
import { sealingKey } from "../../adapters/store/sealing-key.ts";
import { readToolCalls, writeToolCalls } from "../../adapters/store/tool-calls.ts";
import { addUsage, type UsageBatch } from "../../adapters/store/usage.ts";
import type { Key } from "../../core/access/key.ts";
import type { BundleRef, PublishedBundle } from "../../core/bundle/schema.ts";
import type { Completion } from "../../core/protocol/chat.ts";
import type { ExampleDraft } from "../../core/release/example.ts";
import type { ReviewDraft } from "../../core/release/review-pair.ts";
import type { Alias } from "../../core/routing/alias.ts";
import type { Route } from "../../core/routing/route.ts";
import type { ServedRoute } from "../../core/routing/summary.ts";
import { HaldaneError } from "../../core/util/errors.ts";

/** All that the gateway and the shadow worker do to stored data. Nothing here changes a route, a key or a bundle. */
export interface GatewayStore {
  findKey(token: string): Promise<Key | undefined>;
  getRoute(endpoint: string, environment: string): Promise<ServedRoute | undefined>;
  getWholeRoute(endpoint: string, environment: string): Promise<Route | undefined>;
  allRoutes(): Promise<Route[]>;
  getAlias(environment: string, name: string): Promise<Alias | undefined>;
  allAliases(environment: string): Promise<Alias[]>;
  sealingKey(): Promise<Buffer>;
  getModelDeprecations(): Promise<ModelDeprecations>;
  loadBundle(endpoint: string, ref: BundleRef): Promise<PublishedBundle>;
  writeRecords(records: EvidenceRecord[]): Promise<void>;
  writeRecordOnce(onceKey: string, record: EvidenceRecord): Promise<boolean>;
  findRecord(requestId: string): Promise<EvidenceRecord | undefined>;
  keepExample(draft: ExampleDraft): Promise<void>;
  keepRequestText(draft: RequestTextDraft): Promise<void>;
  keepComment(comment: Record<"requestId" | "name" | "comment", string>): Promise<boolean>;
  queueForReview(draft: ReviewDraft): Promise<void>;
  exchangeHalves<Other>(half: Half): Promise<Other | undefined>;
  addUsage(batch: UsageBatch): Promise<void>;
  addToCounters(name: string, amounts: Amounts, expiresAtMs: number): Promise<Amounts>;
  addToCounter(name: string, amount: number, expiresAtMs: number): Promise<number>;
  readCounter(name: string): Promise<number>;
  readToolCalls<T>(secrets: string[], nowMs: number): Promise<(T | undefined)[]>;
  writeToolCalls(secret: string, value: unknown, expiresAtMs: number): Promise<boolean>;
  readCached(request: string, nowMs: number): Promise<Completion | undefined>;
  writeCached(request: string, completion: Completion, expiresAtMs: number): Promise<void>;
}

export function gatewayStoreOn({ control, evidence, objects }: Storage): GatewayStore {
  return {
    findKey: (token) => findKey(control, token),
    getRoute: servedRouteReader(control),
    getWholeRoute: (endpoint, environment) => getRoute(control, endpoint, environment),
    allRoutes: () => allRoutes(control),
    getAlias: (environment, name) => getAlias(control, environment, name),
    allAliases: (environment) => allAliases(control, environment),
    sealingKey: () => sealingKey(evidence),
    getModelDeprecations: () => getModelDeprecations(control),
    loadBundle: (endpoint, ref) => loadBundle(objects, endpoint, ref),
    writeRecords: (records) => writeRecords(evidence, records),
    writeRecordOnce: (onceKey, record) => writeRecordOnce(evidence, onceKey, record),
    findRecord: (requestId) => findRecord(evidence, requestId),
    keepExample: (draft) => keepExample(evidence, draft),
    keepRequestText: (draft) => keepRequestText(evidence, draft),
    keepComment: (comment) => keepComment(evidence, comment),
    queueForReview: (draft) => queueForReview(evidence, draft),
    exchangeHalves: (half) => exchangeHalves(evidence, half),
    addUsage: (batch) => addUsage(evidence, batch),
    addToCounters: (name, amounts, expiresAtMs) => addToCounters(evidence, name, amounts, expiresAtMs),
    addToCounter: (name, amount, expiresAtMs) => addToCounter(evidence, name, amount, expiresAtMs),
    readCounter: async (name) => (await readCounters(evidence, name)).amount ?? 0,
    readToolCalls: (secrets, nowMs) => readToolCalls(evidence, secrets, nowMs),
    writeToolCalls: (secret, value, expiresAtMs) => writeToolCalls(evidence, secret, value, expiresAtMs),
    readCached: (request, nowMs) => readCached(evidence, request, nowMs),
    writeCached: (request, completion, expiresAtMs) =>
      writeCached(evidence, request, completion, expiresAtMs),
  };
}

export function storeUnavailable(cause: unknown): never {
  if (cause instanceof HaldaneError) throw cause;
  const message =
    "Haldane's store cannot be reached, and this instance has nothing cached for the request. Try again.";
  throw new HaldaneError("unavailable", "store_unavailable", message, {
    cause,
    details: { retryAfterSeconds: 1 },
  });
}
