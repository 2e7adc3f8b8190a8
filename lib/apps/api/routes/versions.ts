import * as z from "zod";
import { getWatch } from "../../../adapters/store/watches.ts";
import { may } from "../../../core/access/permissions.ts";
import { behaviorBaselineSchema, measureBaseline } from "../../../core/changelog/behavior-baseline.ts";
import { diffBundles } from "../../../core/changelog/bundle-diff.ts";
import { callingGuideOf, callingGuideSchema } from "../../../core/changelog/calling.ts";
import { cardsOf, cardsSchema } from "../../../core/changelog/cards.ts";
import { changeSchema } from "../../../core/changelog/change.ts";
import { named } from "../../../core/routing/rollback-target.ts";
import { versionSchema } from "../../../core/util/names.ts";
import { publishedBundle } from "../../../services/control/publish.ts";
import { existingRoute } from "../../../services/control/routes.ts";
import { operation } from "../http/operation.ts";
import { environmentQuery, versionParams } from "../http/shapes.ts";

const path = "/v1/endpoints/{name}/bundles/{version}";

/** The short window is the more recent one, but just after it starts afresh it says little. */
const LEAST_LIVE_REQUESTS = 100;

/** What is worked out about one version. */
export const versionOperations = [
  operation({
    id: "diffBundles",
    method: "get",
    path: `${path}/diff`,
    tag: "Bundles",
    summary: "List what differs from another version, by part",
    permission: "inspect",
    params: versionParams,
    query: environmentQuery.extend({ from: versionSchema }),
    response: z.object({ changes: z.array(changeSchema) }),
    async handle({ services, params, query }) {
      const before = await publishedBundle(services, params.name, query.from);
      const after = await publishedBundle(services, params.name, params.version);
      return { changes: diffBundles(before.bundle, after.bundle) };
    },
  }),

  operation({
    id: "getCards",
    method: "get",
    path: `${path}/cards`,
    tag: "Integrators",
    summary: "Read a version's system card, help article and support runbook, as Markdown",
    description: "A consumer can read those of a version that has been stable.",
    permission: "integrate",
    params: versionParams,
    query: environmentQuery,
    response: cardsSchema,
    async handle({ services, key, params: { name, version }, environment }) {
      const place = { endpoint: name, environment };
      if (!may(key, "inspect")) named(await existingRoute(services, place), version);
      const stored = await getWatch(services.control, place, version);
      return cardsOf(await publishedBundle(services, name, version), stored?.watch.envelope);
    },
  }),

  operation({
    id: "getCallingGuide",
    method: "get",
    path: `${path}/calling`,
    tag: "Integrators",
    summary: "Read a version's variables, output schema and tools, with snippets that call it",
    description: "A consumer can read those of a version that has been stable.",
    permission: "integrate",
    params: versionParams,
    query: environmentQuery,
    response: callingGuideSchema,
    async handle({ services, key, params: { name, version }, environment, publicUrl }) {
      if (!may(key, "inspect"))
        named(await existingRoute(services, { endpoint: name, environment }), version);
      return callingGuideOf((await publishedBundle(services, name, version)).bundle, publicUrl);
    },
  }),
  operation({
    id: "getEnvelope",
    method: "get",
    path: `${path}/envelope`,
    tag: "Integrators",
    summary: "Read how a version was measured to behave, and how it behaves now",
    permission: "integrate",
    params: versionParams,
    query: environmentQuery,
    response: z.object({
      published: behaviorBaselineSchema
        .optional()
        .describe("From its release, or else from its first sampled responses."),
      live: behaviorBaselineSchema.optional().describe("From the latest sampled responses."),
      drifted: z.array(z.string()).describe("The metrics that have left the behaviour baseline."),
    }),
    async handle({ services, params: { name, version }, environment }) {
      const place = { endpoint: name, environment };
      named(await existingRoute(services, place), version);
      const watch = (await getWatch(services.control, place, version))?.watch;
      const recent =
        watch?.windows.find(({ requests }) => requests >= LEAST_LIVE_REQUESTS) ?? watch?.windows.at(-1);
      const live = recent?.requests ? measureBaseline(recent.cells, "stable") : undefined;
      return { published: watch?.envelope, live, drifted: watch?.drifted ?? [] };
    },
  }),
];
