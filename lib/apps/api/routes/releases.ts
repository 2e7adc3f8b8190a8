import * as z from "zod";
import { listLooks } from "../../../adapters/store/progress.ts";
import { getRelease, listReleases } from "../../../adapters/store/releases.ts";
import { authorize } from "../../../core/access/permissions.ts";
import { analysisRecordSchema } from "../../../core/release/analysis-record.ts";
import { COMMANDS, type CommandName } from "../../../core/release/commands.ts";
import { policyInputSchema } from "../../../core/release/policy.ts";
import { type Release, releaseSchema } from "../../../core/release/release.ts";
import { resolvePolicy } from "../../../core/release/resolve-policy.ts";
import { versionSchema } from "../../../core/util/names.ts";
import { ACTIONS, type ReleaseView, withAllowedActions } from "../../../services/control/allowed-actions.ts";
import { startRelease, steerRelease } from "../../../services/control/releases.ts";
import { type Call, operation } from "../http/operation.ts";
import {
  endpointParams,
  environmentQuery,
  overrideBody,
  pageOf,
  pageQuery,
  reasonBody,
} from "../http/shapes.ts";

const tag = "Releases";

export const releaseResponse = releaseSchema
  .extend({ allowedActions: z.array(z.enum(ACTIONS)).describe("What the caller's key can do to it now.") })
  .meta({ id: "Release" });
export const releaseParams = z.object({ id: z.string().regex(/^\w{1,64}$/, "must be a release's id") });

/** The release that the path names, if the key covers its endpoint and environment. */
export async function releaseOf({
  services,
  key,
  params,
}: Call<{ id: string }, unknown, unknown>): Promise<Release> {
  const release = await getRelease(services.control, params.id);
  authorize(key, "integrate", release);
  return release;
}

/** A release as the caller's key sees it. */
export async function shown(
  { services, key }: Call<unknown, unknown, unknown>,
  release: Release | Promise<Release>,
): Promise<ReleaseView> {
  return withAllowedActions(services, await release, key);
}

const approvalBody = reasonBody.extend({
  seen: z
    .array(z.string().max(200))
    .max(100)
    .optional()
    .describe(
      "The ids of the findings that the approver was shown. The approval is refused if there are others by now.",
    ),
});

const SUMMARY_OF_COMMAND: Record<CommandName, string> = {
  approve: "Accept what the release has found, or else sign off the current stage",
  pause: "Hold the release at its share, with its guardrails running",
  resume: "Let a paused release go on",
  promote: "Make the candidate stable now, whatever the evidence; needs a reason",
  rollback: "Take the candidate out of traffic now",
};

export const releaseOperations = [
  operation({
    id: "startRelease",
    method: "post",
    path: "/v1/endpoints/{name}/releases",
    tag,
    summary: "Start a release",
    description:
      "An endpoint has one release at a time in an environment. Its first goes live after the eval gate.",
    permission: "release",
    params: endpointParams,
    query: environmentQuery,
    body: overrideBody.extend({ version: versionSchema, policy: policyInputSchema.optional() }),
    response: releaseResponse,
    statuses: [[201, "Started"]],
    handle(call) {
      const { services, params, environment, body, act } = call;
      const place = { endpoint: params.name, environment };
      const policy = body.policy && resolvePolicy(body.policy);
      return shown(
        call,
        startRelease(services, place, body.version, policy, { ...act, overrides: body.override }),
      );
    },
  }),

  operation({
    id: "listReleases",
    method: "get",
    path: "/v1/endpoints/{name}/releases",
    tag,
    summary: "List an endpoint's releases, newest first",
    permission: "inspect",
    params: endpointParams,
    query: environmentQuery.extend(pageQuery.shape),
    response: pageOf(releaseResponse),
    async handle(call) {
      const { services, params, environment, query } = call;
      const page = await listReleases(services.control, { endpoint: params.name, environment }, query);
      return { ...page, items: await Promise.all(page.items.map((release) => shown(call, release))) };
    },
  }),

  operation({
    id: "getRelease",
    method: "get",
    path: "/v1/releases/{id}",
    tag,
    summary: "Read a release",
    permission: "inspect",
    params: releaseParams,
    query: environmentQuery,
    response: releaseResponse,
    handle: (call) => shown(call, releaseOf(call)),
  }),

  operation({
    id: "listLooks",
    method: "get",
    path: "/v1/releases/{id}/looks",
    tag,
    summary: "List each guardrail's interval over time, oldest first",
    permission: "inspect",
    params: releaseParams,
    query: environmentQuery.extend(pageQuery.shape),
    response: pageOf(analysisRecordSchema),
    handle: async (call) => listLooks(call.services.control, (await releaseOf(call)).id, call.query),
  }),

  ...COMMANDS.map((command) =>
    operation({
      id: `${command}Release`,
      method: "post",
      path: `/v1/releases/{id}/${command}`,
      tag,
      summary: SUMMARY_OF_COMMAND[command],
      permission: "release",
      params: releaseParams,
      query: environmentQuery,
      body: command === "approve" ? approvalBody : reasonBody,
      response: releaseResponse,
      handle: async (call) =>
        shown(
          call,
          steerRelease(call.services, await releaseOf(call), command, { ...call.act, ...call.body }),
        ),
    }),
  ),
];
