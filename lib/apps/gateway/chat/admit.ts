import { deprecationHeaders } from "../../../core/deprecation/headers.ts";
import { VersionGone } from "../../../core/routing/resolve.ts";
import { readBody } from "../http/body.ts";
import { authorizeCall, type Exchange, type GatewayContext } from "../http/exchange.ts";
import type { Services } from "../instance/services.ts";
import type { Source } from "./answer.ts";
import { labelsOf } from "./headers.ts";
import { type Plan, planFor } from "./plan.ts";
import { addressOf, type ChatCall, chatCallOf } from "./request.ts";

/** What an invocation keeps back from its provider calls, to record their outcome and answer. */
const RESERVE_MS = 2500;

/** A request that has been admitted and planned. */
export interface Chat {
  exchange: Exchange;
  consumer: string;
  call: ChatCall;
  plan: Plan;
  deadlineMs?: number;
  /** Sets the headers for the bundle that answers. */
  label(source: Source): void;
}

/** Reads, authorises and plans a request, or throws the reason why it gets no answer. */
export async function admit(services: Services, c: GatewayContext): Promise<Chat> {
  const { catalog, spending, clock } = services;
  const [exchange, key] = [c.get("exchange"), c.get("key")];
  const body = await readBody(c.req);
  const address = addressOf(c.req, body);
  const { endpoint } = address.target;
  const environment = authorizeCall(c, endpoint);
  const publicUrl = (): string => services.publicUrl ?? new URL(c.req.url).origin;
  exchange.endpoint = endpoint;

  const deprecatedModels = catalog.modelDeprecations();
  const plan = await planFor(services, address, environment).catch((error) => {
    const site = { publicUrl: publicUrl(), endpoint, environment };
    if (error instanceof VersionGone)
      Object.assign(exchange.headers, deprecationHeaders(error.deprecationStatus, site));
    throw error;
  });
  const labelling = { plan, models: await deprecatedModels, publicUrl, nowMs: clock() };
  const label = ({ from, cache }: Source): void => {
    exchange.version = from.bundle.version;
    Object.assign(exchange.headers, labelsOf(from, labelling));
    if (cache) exchange.headers["haldane-cache"] = cache;
  };

  try {
    const call = chatCallOf(c.req, body);
    spending.admitSpending(plan.route);
    spending.admitCall(key);
    return { exchange, consumer: key.name, call, plan, deadlineMs: deadlineOf(c, clock()), label };
  } catch (error) {
    label({ from: plan.stable });
    throw error;
  }
}

function deadlineOf(c: GatewayContext, nowMs: number): number | undefined {
  const remainingMs = (c.env?.lambdaContext ?? c.env?.context)?.getRemainingTimeInMillis?.();
  return remainingMs === undefined ? undefined : nowMs + remainingMs - RESERVE_MS;
}
