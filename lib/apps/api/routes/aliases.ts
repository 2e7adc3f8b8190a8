import * as z from "zod";
import { ALIAS } from "../../../core/routing/alias.ts";
import { aliasesOf, changeAlias } from "../../../services/control/aliases.ts";
import { type Operation, operation } from "../http/operation.ts";
import { endpointParams, environmentQuery, reasonBody } from "../http/shapes.ts";

const tag = "Endpoints";
const path = "/v1/endpoints/{name}/aliases";

const aliasesSchema = z
  .object({
    endpoint: z.string(),
    environment: z.string(),
    aliases: z.array(
      z.object({
        name: z.string(),
        behind: z
          .array(z.string())
          .describe("Endpoints that had the name first, and win for a key that covers them."),
        embeddings: z
          .string()
          .optional()
          .describe("For an alias for embeddings: their model, as provider/id."),
      }),
    ),
  })
  .meta({ id: "Aliases" });

export type Aliases = z.infer<typeof aliasesSchema>;

const aliasSchema = z
  .string()
  .regex(ALIAS, "must be a model's name: up to 128 letters, digits and _ . : / -");

const embeddingsSchema = z
  .string()
  .max(600)
  .regex(/^[^/]+\/./, "must be provider/id")
  .optional()
  .describe("When adding: pass embeddings to this model, as provider/id. It takes an admin key.");

function change(id: string, method: "post" | "delete", summary: string): Operation {
  return operation({
    id,
    method,
    path,
    tag,
    summary,
    permission: "release",
    params: endpointParams,
    // In the query, since a model's name can hold a slash.
    query: environmentQuery.extend({
      alias: aliasSchema,
      embeddings: embeddingsSchema,
      reason: reasonBody.shape.reason,
    }),
    response: aliasesSchema,
    async handle({ services, params, query, environment, act }) {
      const place = { endpoint: params.name, environment };
      await changeAlias(services, place, query.alias, method === "post", act, query.embeddings);
      return { ...place, aliases: await aliasesOf(services, place) };
    },
  });
}

export const aliasOperations = [
  operation({
    id: "listAliases",
    method: "get",
    path,
    tag,
    summary: "List the other names that the endpoint answers to",
    permission: "inspect",
    params: endpointParams,
    query: environmentQuery,
    response: aliasesSchema,
    async handle({ services, params, environment }) {
      const place = { endpoint: params.name, environment };
      return { ...place, aliases: await aliasesOf(services, place) };
    },
  }),
  change("addAlias", "post", "Have the endpoint answer to a model's name"),
  change("removeAlias", "delete", "Stop the endpoint answering to a model's name"),
];
