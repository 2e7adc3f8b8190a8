import * as z from "zod";
import { readExamples } from "../../../adapters/store/examples.ts";
import { timeSchema } from "../../../core/util/names.ts";
import { operation } from "../http/operation.ts";
import { pageIn } from "../http/paging.ts";
import { environmentQuery, pageOf, pageQuery } from "../http/shapes.ts";
import { releaseOf, releaseParams } from "./releases.ts";

export const keptAnswerSchema = z.object({
  output: z.string(),
  toolCalls: z.array(z.object({ name: z.string(), arguments: z.string() })),
  refusal: z.string().optional(),
  error: z.string().optional(),
});

export const exampleSchema = z.object({
  requestId: z.string(),
  at: timeSchema,
  expiresAt: timeSchema,
  category: z.string().optional(),
  input: z.object({
    variables: z.record(z.string(), z.unknown()).optional(),
    messages: z.array(z.looseObject({ role: z.string() })).optional(),
  }),
  candidate: keptAnswerSchema,
  stable: keptAnswerSchema.optional().describe("Stable's answer to the same input, where there is one."),
  faults: z.array(z.string()).describe("The measures on which the candidate failed."),
});

export const exampleOperations = [
  operation({
    id: "listExamples",
    method: "get",
    path: "/v1/releases/{id}/examples",
    tag: "Releases",
    summary: "List a release's kept examples, redacted, the failing ones first",
    description: "There are some only where the policy sets `keepTextDays`.",
    permission: "inspect",
    params: releaseParams,
    query: environmentQuery.extend({
      ...pageQuery.shape,
      limit: z.coerce.number().int().min(1).max(50).default(10),
    }),
    response: pageOf(exampleSchema),
    async handle(call) {
      const { id } = await releaseOf(call);
      const examples = await readExamples(call.services.evidence, id, call.act.nowMs);
      return pageIn(
        examples,
        ({ faults, requestId }) => `${faults.length > 0 ? 0 : 1} ${requestId}`,
        call.query,
      );
    },
  }),
];
