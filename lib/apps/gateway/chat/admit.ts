import { providerFeaturesOf } from "../../../core/bundle/provider-features.ts";
import { FRONT_DOOR_IDLE_MS } from "../../../core/deployment/limits.ts";
import { deprecationHeaders } from "../../../core/deprecation/headers.ts";
import { VersionGone } from "../../../core/routing/resolve.ts";
import type { Target } from "../../../core/routing/target.ts";
import { readBody } from "../http/body.ts";
import {
  authorizeCall,
  type Exchange,
  type GatewayContext,
  noteProviderRequestId,
  publicUrlOf,
} from "../http/exchange.ts";
import type { Sealer } from "../instance/sealer.ts";
import type { Services } from "../instance/services.ts";
import type { Body, Protocol } from "../protocols/common/protocol.ts";
import { type Conversation, conversationOf } from "./conversation.ts";
import { labelsOf } from "./headers.ts";
import { type Plan, planFor } from "./plan.ts";
import { type ChatCall, chatCallOf, modelOf } from "./request.ts";
import type { Source } from "./source.ts";
import { withStoring } from "./stored.ts";
import { keepLoopVersion } from "./tool-loop-affinity.ts";

/** What an invocation keeps back from its provider calls, to record their outcome and answer. */
const RESERVE_MS = 2500;

/** A request that has been admitted and planned. */
export interface Chat {
  exchange: Exchange;
  consumer: string;
  protocol: Protocol;
  /** As it came. */
  body: Body;
  call: ChatCall;
  conversation: Conversation;
  plan: Plan;
  /** The plan that the draw gave, before a tool loop kept the request where it began. */
  drawn: Plan;
  deadlineMs?: number;
  /** For the id of a response that the provider stores. */
  sealer?: Sealer;
  /** Sets the headers for the bundle that answers. */
  label(source: Source): void;
}

/** Reads, authorises and plans a request, or throws the reason why it gets no answer. */
export async function admit(services: Services, c: GatewayContext, protocol: Protocol): Promise<Chat> {
  const body = await readBody(c.req, protocol.exactField);
  // Bedrock and Azure name the model in the path.
  body.model = c.req.param("id") ?? body.model;
  const use = (target: Target): Promise<Chat> => admitTo(services, c, protocol, body, target);
  return services.aliases.resolve(modelOf(body), c.get("key"), authorizeCall(c), use);
}

async function admitTo(
  services: Services,
  c: GatewayContext,
  protocol: Protocol,
  body: Body,
  target: Target,
): Promise<Chat> {
  const { catalog, spending, rateLimits, clock } = services;
  const [exchange, key] = [c.get("exchange"), c.get("key")];
  const { endpoint } = target;
  const environment = authorizeCall(c, endpoint);
  const publicUrl = (): string => publicUrlOf(services, c);
  exchange.endpoint = endpoint;
  const deprecatedModels = catalog.modelDeprecations();

  // A mistake waits for the plan, so that the answer to it can say which version it came from.
  let call: ChatCall | undefined;
  let mistake: unknown;
  try {
    call = chatCallOf(c.req, protocol.read(body));
  } catch (error) {
    mistake = error;
  }
  const conversation = await conversationOf(
    services,
    call ?? {},
    { place: `${endpoint} ${environment}`, consumer: key.name },
    exchange.requestId,
  );
  const { input, loopState, isMidLoop, subject, conversationId } = conversation;

  const drawn = await planFor(
    services,
    { target, subject, conversationId },
    { environment, consumer: key.name },
  ).catch((error) => {
    const site = { publicUrl: publicUrl(), endpoint, environment };
    if (error instanceof VersionGone)
      Object.assign(exchange.headers, deprecationHeaders(error.deprecationStatus, site));
    throw error;
  });
  const plan = loopState && isMidLoop ? await keepLoopVersion(services, drawn, loopState) : drawn;
  const labelling = { plan, models: await deprecatedModels, publicUrl, nowMs: clock() };
  const label = ({ from, cache, providerRequestId }: Source): void => {
    exchange.version = from.bundle.version;
    Object.assign(exchange.headers, labelsOf(from, labelling));
    if (cache) exchange.headers["haldane-cache"] = cache;
    noteProviderRequestId(exchange, providerRequestId);
  };

  try {
    if (!call) throw mistake;
    spending.admit(plan.route);
    if (key.requestsPerMinute !== undefined) await rateLimits.admit(key, key.requestsPerMinute);
  } catch (error) {
    label({ from: plan.stable });
    throw error;
  }
  call.input = withStoring(input, plan.stable.bundle, body.store);
  if (plan.record?.as === "pair" && providerFeaturesOf(call.input).length > 0) plan.record = undefined;

  const sealer = call.input.vendor?.params?.store ? await services.sealer() : undefined;
  const deadlineMs = deadlineOf(c, call.stream, clock());
  return {
    exchange,
    consumer: key.name,
    protocol,
    body,
    call,
    conversation,
    plan,
    drawn,
    deadlineMs,
    sealer,
    label,
  };
}

/** An answer that is not streamed is silent until it is whole. Past the idle limit it would be cut, and logged as a success. */
export function deadlineOf(c: GatewayContext, stream: boolean, nowMs: number): number | undefined {
  const remainingMs = (c.env?.lambdaContext ?? c.env?.context)?.getRemainingTimeInMillis?.();
  if (remainingMs === undefined) return undefined;
  const cutAtMs = stream ? Infinity : c.get("exchange").startedAtMs + FRONT_DOOR_IDLE_MS - RESERVE_MS;
  return Math.min(nowMs + remainingMs, cutAtMs) - RESERVE_MS;
}
