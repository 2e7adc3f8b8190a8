import * as z from "zod";
import { type Listing, listChangelog } from "../../../adapters/store/changelog.ts";
import { may } from "../../../core/access/permissions.ts";
import { changelogEntrySchema, consumerView } from "../../../core/changelog/entry.ts";
import { changelogAtom, changelogMarkdown } from "../../../core/changelog/render.ts";
import { includes } from "../../../core/routing/versions.ts";
import { versionOrLineSchema } from "../../../core/util/names.ts";
import { entryOf } from "../../../services/control/changelog.ts";
import { existingRoute } from "../../../services/control/routes.ts";
import { operation } from "../http/operation.ts";
import { endpointParams, environmentQuery, pageOf, pageQuery } from "../http/shapes.ts";

const TYPE_OF_FORMAT = {
  json: "application/json",
  markdown: "text/markdown",
  atom: "application/atom+xml",
} as const;

const formatSchema = z.enum(["json", "markdown", "atom"]);

export const changelogOperations = [
  operation({
    id: "listChangelog",
    method: "get",
    path: "/v1/endpoints/{name}/changelog",
    tag: "Integrators",
    summary: "List what each release, rollback and drift changed, newest first",
    description: "A consumer sees no prompt text, no other caller's text, and no release that was rejected.",
    permission: "integrate",
    params: endpointParams,
    query: environmentQuery.extend({
      ...pageQuery.shape,
      limit: z.coerce.number().int().min(1).max(50).default(20),
      version: versionOrLineSchema.optional().describe("Only this version, or this major line."),
      outcome: changelogEntrySchema.shape.outcome.describe("Only releases that ended so."),
      format: formatSchema.optional().describe("What `Accept` asks for, or else JSON, unless given."),
    }),
    response: pageOf(changelogEntrySchema.meta({ id: "ChangelogEntry" })),
    alsoServes: [TYPE_OF_FORMAT.markdown, TYPE_OF_FORMAT.atom],
    async handle({ services, key, params, environment, query, accept, publicUrl }) {
      const place = { endpoint: params.name, environment };
      await existingRoute(services, place);
      const seesAll = may(key, "inspect");
      const isWanted = ({ version, outcome }: Listing): boolean =>
        (seesAll || outcome !== "rejected") &&
        (!query.outcome || query.outcome === outcome) &&
        (!query.version || includes(query.version, version));
      const { items: listings, nextCursor } = await listChangelog(services.control, place, query);
      const entries = await Promise.all(
        listings.filter(isWanted).map((listing) => entryOf(services, listing)),
      );
      const items = seesAll ? entries : entries.map(consumerView);

      const format =
        query.format ?? formatSchema.options.find((each) => accept.includes(TYPE_OF_FORMAT[each])) ?? "json";
      if (format === "json") return { items, nextCursor };
      const search = new URLSearchParams({
        environment,
        format,
        ...(query.version && { version: query.version }),
        ...(query.outcome && { outcome: query.outcome }),
      });
      const url = `${publicUrl}/v1/endpoints/${params.name}/changelog?${search}`;
      const nextUrl = nextCursor && `${url}&cursor=${nextCursor}`;
      const text =
        format === "atom"
          ? changelogAtom({ ...place, url, nextUrl }, items)
          : changelogMarkdown(params.name, items);
      const headers = {
        "content-type": `${TYPE_OF_FORMAT[format]}; charset=utf-8`,
        ...(nextUrl && { link: `<${nextUrl}>; rel="next"` }),
      };
      return new Response(text, { headers });
    },
  }),
];
