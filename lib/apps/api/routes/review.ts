import { z } from "zod";
import { reviewStatusSchema } from "../../../core/quality/status.ts";
import { policySchema, shadowLimitsSchema } from "../../../core/release/policy.ts";
import { CHOICES } from "../../../core/release/review-pair.ts";
import { amendRelease } from "../../../services/control/releases.ts";
import { labelPair, reviewQueueOf } from "../../../services/control/review.ts";
import { operation } from "../http/operation.ts";
import { environmentQuery, reasonBody } from "../http/shapes.ts";
import { exampleSchema, keptAnswerSchema } from "./examples.ts";
import { releaseOf, releaseParams, releaseResponse, shown } from "./releases.ts";

const tag = "Releases";

const blindPairSchema = exampleSchema
  .pick({ category: true, input: true })
  .extend({ id: z.string(), a: keptAnswerSchema, b: keptAnswerSchema });

export const reviewOperations = [
  operation({
    id: "listReviewPairs",
    method: "get",
    path: "/v1/releases/{id}/review",
    tag,
    summary: "List shadow pairs that differ and have no label yet, blind",
    description:
      "There are some only while the release is in shadow, and where the policy sets `keepTextDays`.",
    permission: "inspect",
    params: releaseParams,
    query: environmentQuery.extend({ limit: z.coerce.number().int().min(1).max(50).default(10) }),
    response: z.object({ items: z.array(blindPairSchema), review: reviewStatusSchema.optional() }),
    handle: async (call) => reviewQueueOf(call.services, await releaseOf(call), call.query.limit),
  }),
  operation({
    id: "labelReviewPair",
    method: "post",
    path: "/v1/releases/{id}/review",
    tag,
    summary: "Say which answer of a pair is better",
    permission: "release",
    params: releaseParams,
    query: environmentQuery,
    body: z.strictObject({
      pair: z.string().regex(/^(decisions|answers)-\d{3}$/, "must be the id of a pair in the review queue"),
      better: z.enum(CHOICES),
    }),
    response: releaseResponse,
    handle: async (call) =>
      shown(
        call,
        labelPair(call.services, await releaseOf(call), call.body.pair, call.body.better, call.act),
      ),
  }),
  operation({
    id: "raiseReleaseLimits",
    method: "post",
    path: "/v1/releases/{id}/limits",
    tag,
    summary: "Raise a running release's limits, name its judge, or have it keep pairs",
    description:
      "Only an admin can set `keepTextDays`. A judge can be named only where none has given a usable verdict.",
    permission: "release",
    params: releaseParams,
    query: environmentQuery,
    body: reasonBody.extend({
      ...shadowLimitsSchema.shape,
      ...policySchema.pick({ judge: true, keepTextDays: true }).shape,
    }),
    response: releaseResponse,
    async handle(call) {
      const { reason, ...amendment } = call.body;
      return shown(call, amendRelease(call.services, await releaseOf(call), amendment, call.act));
    },
  }),
];
