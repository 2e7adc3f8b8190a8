import * as z from "zod";
import { PARTS } from "../../../core/bundle/compose.ts";
import { GONE } from "../../../core/deprecation/pinned.ts";
import { policyInputSchema } from "../../../core/release/policy.ts";
import { resolvePolicy } from "../../../core/release/resolve-policy.ts";
import { servedNameSchema } from "../../../core/routing/served-names.ts";
import { lineSchema, versionOrLineSchema, versionSchema } from "../../../core/util/names.ts";
import { invalid } from "../../../core/util/validation.ts";
import { rollBackPart } from "../../../services/control/partial-rollback.ts";
import { namesAfter, previewRollback, rollBackEndpoint } from "../../../services/control/rollback.ts";
import { existingRoute } from "../../../services/control/routes.ts";
import { operation } from "../http/operation.ts";
import { endpointParams, environmentQuery, overrideBody } from "../http/shapes.ts";
import { endpointViewSchema, viewOf } from "./endpoint-view.ts";
import { releaseResponse, shown } from "./releases.ts";

export const rollbackRequestSchema = overrideBody.extend({
  to: versionSchema.optional().describe("Any version that has been stable here."),
  line: lineSchema.optional().describe("Look at this major line alone."),
  version: versionSchema
    .optional()
    .describe("Roll back this version and no other, whether it is the candidate or has been stable."),
  pinned: z
    .union([versionOrLineSchema, z.literal(GONE)], { error: "must be a version, a major line, or gone" })
    .optional()
    .describe("Move callers who name a rolled-back version to this version or line. `gone` gives them 410."),
  dryRun: z.boolean().optional().describe("Answer as if it were done, and change nothing."),
  only: z.enum(PARTS).optional().describe("Take back this part alone: compose a new bundle, and release it."),
  policy: policyInputSchema
    .optional()
    .describe("For that release. By default that of the rules, or else `hotfix`."),
});

const rollbackResultSchema = endpointViewSchema.extend({
  changes: z.array(z.string()).describe("What was done, a sentence each."),
  names: z.array(servedNameSchema).optional().describe("Who gets which version afterwards. Not with `only`."),
  release: releaseResponse.optional().describe("The release that this stopped or started."),
});

type RollbackRequest = z.infer<typeof rollbackRequestSchema>;
export type RollbackResult = z.infer<typeof rollbackResultSchema>;

export const rollbackOperation = operation({
  id: "rollBackEndpoint",
  method: "post",
  path: "/v1/endpoints/{name}/rollback",
  tag: "Endpoints",
  summary: "Go back to an earlier stable version, at once",
  description:
    "With an empty body it stops the running release if there is one, and else rolls back the version that the bare name gets.",
  permission: "release",
  params: endpointParams,
  query: environmentQuery,
  body: rollbackRequestSchema,
  response: rollbackResultSchema,
  async handle(call) {
    const { services, key, params, environment, body, act, requestId } = call;
    checkOptions(body);
    const place = { endpoint: params.name, environment };
    if (body.only) {
      const policy = body.policy && resolvePolicy(body.policy);
      const target = { ...body, part: body.only };
      const { bundle, release } = await rollBackPart(services, place, target, policy, {
        ...act,
        overrides: body.override,
      });
      const changes = [`${bundle.endpoint} ${bundle.version} was published: ${bundle.description}`];
      return {
        ...viewOf(await existingRoute(services, place), key),
        changes,
        release: release && (await shown(call, release)),
      };
    }
    const rollback = await (body.dryRun
      ? previewRollback(services, place, body, act)
      : rollBackEndpoint(services, place, body, act, requestId));
    const { route, release, entries } = rollback;
    const changes = entries.map(({ summary }) => summary);
    return {
      ...viewOf(route, key),
      changes,
      names: await namesAfter(services, rollback),
      release: release && (await shown(call, release)),
    };
  },
});

export function checkOptions({ to, line, version, pinned, only, policy, override }: RollbackRequest): void {
  const faults = Object.entries({
    policy: policy && !only && "needs `only`: a whole rollback is immediate.",
    override: override && !only && "needs `only`: no rule holds up a whole rollback.",
    pinned: pinned && only && "cannot go with `only`, which starts a release and rolls back no version.",
    version:
      version && (to || line || only) && "cannot go with `to`, `line` or `only`. Name its line instead.",
  }).flatMap(([field, message]) => (message ? [{ path: [field], message }] : []));
  if (faults.length > 0) throw invalid("invalid_body", faults);
}
