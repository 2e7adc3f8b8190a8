// Vectors of two models do not mix. So embeddings go to the one model that an admin has named for their alias, and
// have no versions, no canary and no fallback.

import { deprecationHeaders, modelDeprecationHeaders } from "../../../core/deprecation/headers.ts";
import { costOf } from "../../../core/protocol/cost.ts";
import { routeFor } from "../../../core/routing/audience.ts";
import { deprecationStatusOf } from "../../../core/routing/deprecation-status.ts";
import { disabledError } from "../../../core/routing/kill-switch.ts";
import { checkServed, notReleased } from "../../../core/routing/resolve.ts";
import { HaldaneError } from "../../../core/util/errors.ts";
import { embed } from "../../../services/runner/single-calls.ts";
import { deadlineOf } from "../chat/admit.ts";
import { modelOf, traceOf } from "../chat/request.ts";
import { readBody } from "../http/body.ts";
import { invalid } from "../http/errors.ts";
import {
  authorizeCall,
  type GatewayContext,
  noteProviderRequestId,
  publicUrlOf,
  respond,
} from "../http/exchange.ts";
import type { Services } from "../instance/services.ts";
import { isAbsent, omit } from "../protocols/common/fields.ts";
import type { Body } from "../protocols/common/protocol.ts";

/** OpenAI's, and those by which compatible servers tell a query from a document. None chooses a model or a host. */
const PARAMETERS = [
  "input",
  "dimensions",
  "encoding_format",
  "input_type",
  "truncate",
  "truncate_prompt_tokens",
];

export async function serveEmbeddings(services: Services, c: GatewayContext): Promise<Response> {
  const { aliases, catalog, spending, rateLimits, clock } = services;
  const [exchange, key, environment] = [c.get("exchange"), c.get("key"), authorizeCall(c)];
  const body = await readBody(c.req);
  const name = c.req.param("id") ?? modelOf(body);
  const deprecatedModels = catalog.modelDeprecations();
  const { endpoint, model } =
    (await aliases.embeddings(name, key, environment)) ?? noSuchAlias(name, environment);
  exchange.endpoint = endpoint;
  const shared = await catalog.route(endpoint, environment);
  if (!shared) throw notReleased({ endpoint, environment });
  const route = routeFor(shared, key.name);
  checkServed(route);
  if (route.disabled) throw disabledError(route, "unavailable");

  const stable = route.lines[route.defaultLine ?? ""];
  const status = stable && deprecationStatusOf(route.deprecations, stable.version, clock());
  Object.assign(
    exchange.headers,
    status && deprecationHeaders(status, { publicUrl: publicUrlOf(services, c), endpoint, environment }),
    modelDeprecationHeaders({ model }, await deprecatedModels),
  );
  const request = checked(body);
  spending.admit(route);
  if (key.requestsPerMinute !== undefined) await rateLimits.admit(key, key.requestsPerMinute);

  exchange.operation = "embeddings";
  exchange.run = { model, outcome: { text: "", toolCalls: [] } };
  const reply = await embed(await services.connect(model.provider), model, request, {
    trace: traceOf(c.req),
    remainingMs: (deadlineOf(c, false, clock()) ?? Infinity) - clock(),
    onRequestId: (id) => noteProviderRequestId(exchange, id),
  });
  const { total_tokens, prompt_tokens: inputTokens = total_tokens } = Object(reply.usage);
  const usage = typeof inputTokens === "number" ? { inputTokens, outputTokens: 0 } : undefined;
  const costUsd = usage && model.price && costOf(usage, model.price);
  Object.assign(exchange.run.outcome, { usage, costUsd });
  spending.spend(route, costUsd);
  return respond(exchange, 200, reply);
}

function checked(body: Body): Body {
  const request = omit(body, ["model", "user"]);
  const unknown = Object.keys(request)
    .find((name) => !PARAMETERS.includes(name) && !isAbsent(request[name]))
    ?.slice(0, 100);
  if (unknown !== undefined)
    throw invalid(
      unknown,
      `A caller cannot set "${unknown}". Embeddings take ${PARAMETERS.join(", ")}.`,
      "unknown_parameter",
    );
  if (typeof request.input !== "string" && !Array.isArray(request.input))
    throw invalid("input", "input must be a text or a list.");
  return request;
}

function noSuchAlias(name: string, environment: string): never {
  const shown = name.slice(0, 128);
  const message = `"${shown}" names no embedding model that this key may call in ${environment}. An admin names one with: haldane alias <endpoint> ${shown} --embeddings <provider>/<model>`;
  throw new HaldaneError("not_found", "model_not_found", message, { details: { param: "model" } });
}
