import * as z from "zod";
import { getVersion, listVersions } from "../../../adapters/store/versions.ts";
import { digestOf } from "../../../core/bundle/digest.ts";
import { provenanceSchema } from "../../../core/bundle/provenance.ts";
import { bundleSchema } from "../../../core/bundle/schema.ts";
import { versionSummarySchema } from "../../../core/bundle/summary.ts";
import { parseBundle } from "../../../core/lint/parse.ts";
import { HaldaneError } from "../../../core/util/errors.ts";
import { invalid } from "../../../core/util/validation.ts";
import { publish, publishedBundle } from "../../../services/control/publish.ts";
import { operation } from "../http/operation.ts";
import {
  endpointParams,
  environmentQuery,
  pageOf,
  pageQuery,
  reasonQuery,
  versionParams,
} from "../http/shapes.ts";

const tag = "Bundles";
const path = "/v1/endpoints/{name}/bundles/{version}";
const bundle = bundleSchema.meta({ id: "Bundle" });

export const bundleOperations = [
  operation({
    id: "publishBundle",
    method: "put",
    path,
    tag,
    summary: "Publish a bundle",
    description: "A version is written once and shared by all environments. Other content under it is a 409.",
    permission: "release",
    params: versionParams,
    query: environmentQuery.extend({
      ...reasonQuery.shape,
      ...provenanceSchema.shape,
      clean: z.stringbool().optional().describe("Whether the working tree was as that commit has it."),
      digest: z.string().max(100).optional().describe("Refuse the bundle unless this is its digest."),
    }),
    body: bundle,
    parseBody: parseBundle,
    response: versionSummarySchema,
    statuses: [
      [201, "Published"],
      [200, "The same content was published already"],
    ],
    async handle({ services, params, query, body, act }) {
      const inPath = { endpoint: params.name, version: params.version };
      const faults = (["endpoint", "version"] as const)
        .filter((field) => body[field] !== inPath[field])
        .map((field) => ({
          path: [field],
          message: `is ${body[field]}, but the path says ${inPath[field]}.`,
        }));
      if (faults.length > 0) throw invalid("invalid_bundle", faults);
      const { digest = digestOf(body), commit, clean, pullRequest } = query;
      if (digest !== digestOf(body)) {
        const message = `The bundle's digest is ${digestOf(body)}, and ${digest} was expected. Nothing was published.`;
        throw new HaldaneError("conflict", "digest_mismatch", message);
      }
      const provenance = commit || pullRequest ? { commit, clean, pullRequest } : undefined;
      const { isNew, summary } = await publish(services, body, act, provenance);
      return isNew ? summary : Response.json(summary);
    },
  }),

  operation({
    id: "getBundle",
    method: "get",
    path,
    tag,
    summary: "Read a bundle",
    permission: "inspect",
    params: versionParams,
    query: environmentQuery,
    response: versionSummarySchema
      .pick({ provenance: true, publishedAt: true, publishedBy: true })
      .partial()
      .extend({ bundle, digest: z.string() }),
    async handle({ services, params }) {
      const published = await publishedBundle(services, params.name, params.version);
      const { provenance, publishedAt, publishedBy } =
        (await getVersion(services.control, params.name, params.version)) ?? {};
      return { bundle: published.bundle, digest: published.digest, provenance, publishedAt, publishedBy };
    },
  }),

  operation({
    id: "listBundles",
    method: "get",
    path: "/v1/endpoints/{name}/bundles",
    tag,
    summary: "List an endpoint's published versions, highest first",
    permission: "inspect",
    params: endpointParams,
    query: environmentQuery.extend(pageQuery.shape),
    response: pageOf(versionSummarySchema),
    handle: ({ services, params, query }) => listVersions(services.control, params.name, query),
  }),
];
