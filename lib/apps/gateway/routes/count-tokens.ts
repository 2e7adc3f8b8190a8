import { countTokens } from "../../../services/runner/single-calls.ts";
import { admit } from "../chat/admit.ts";
import { type GatewayContext, noteProviderRequestId, respond } from "../http/exchange.ts";
import type { Services } from "../instance/services.ts";
import { messages } from "../protocols/messages/protocol.ts";

/** Always stable's count: it is no answer, so it is no evidence of a candidate. */
export async function serveTokenCount(services: Services, c: GatewayContext): Promise<Response> {
  const { exchange, plan, call, deadlineMs = Infinity, label } = await admit(services, c, messages);
  label({ from: plan.stable });
  const connection = await services.connect(plan.stable.bundle.model.provider);
  const { reply, isEstimate } = await countTokens(connection, plan.stable, call.input, {
    trace: call.trace,
    remainingMs: deadlineMs - services.clock(),
    onRequestId: (id) => noteProviderRequestId(exchange, id),
  });
  if (isEstimate) exchange.headers["haldane-adjusted"] = "input_tokens";
  return respond(exchange, 200, reply);
}
