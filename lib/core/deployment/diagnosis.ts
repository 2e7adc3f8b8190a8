// What `haldane doctor` makes of a deployment's concurrency, its secrets and its providers' answers.
import * as z from "zod";
import type { CallFailure } from "../protocol/failure.ts";
import type { Destination } from "./destination.ts";
import type { ProviderConfig } from "./provider.ts";

export const checkupSchema = z.object({
  subject: z.string(),
  status: z.enum(["ok", "warning", "failed", "not_checked"]),
  finding: z.string(),
  remedy: z.string().optional(),
});

export type Checkup = z.infer<typeof checkupSchema>;

export interface Capacity {
  /** Lambda's quota for the account in this Region, and the part of it that no function has reserved. */
  quota: number;
  unreserved: number;
  reserved: Partial<Record<"gateway" | "api" | "controller", number>>;
  /** The most gateway instances that ran at once in the last 7 days. Absent if none is on record. */
  peak?: number;
}

/** A slow provider or a failing candidate doubles the time that a call holds its instance. */
const HEADROOM = 2;
/** Lambda refuses a reservation that would leave less. */
const LEAST_UNRESERVED = 100;
const RAISE_QUOTA = 'Ask for more "Concurrent executions" in Service Quotas, under Lambda.';

/** `planned` is the concurrency that the operator expects: requests a second times seconds a call. */
export function checkQuota({ quota, unreserved, reserved, peak }: Capacity, planned?: number): Checkup {
  const subject = "concurrency";
  const limit = reserved.gateway ?? unreserved;
  const has = `The gateway can hold ${limit} calls at once, of the account's quota of ${quota}.`;
  const needed = Math.ceil(Math.max(peak ?? 0, planned ?? 0));
  if (needed === 0) {
    const finding = `${has} No traffic is on record to compare that with.`;
    return limit <= LEAST_UNRESERVED && reserved.gateway === undefined
      ? { subject, status: "warning", finding, remedy: RAISE_QUOTA }
      : { subject, status: "not_checked", finding, remedy: "Give --requests-per-second and --call-seconds." };
  }
  const finding = `${has} ${needed === peak ? `Its peak in 7 days was ${peak}` : `The planned traffic takes ${needed}`}.`;
  if (limit >= HEADROOM * needed) return { subject, status: "ok", finding };
  const canReserve = limit + unreserved - LEAST_UNRESERVED >= HEADROOM * needed;
  const steps =
    reserved.gateway === undefined
      ? [RAISE_QUOTA]
      : [...(canReserve ? [] : [RAISE_QUOTA]), "Raise reservedConcurrency.gateway."];
  const remedy = `${steps.join(" ")} The gateway should have ${HEADROOM * needed}.`;
  return { subject, status: limit <= needed ? "failed" : "warning", finding, remedy };
}

export function checkReservations({ unreserved, reserved }: Capacity): Checkup {
  const subject = "reserved concurrency";
  const stopped = Object.entries(reserved).find(([, instances]) => instances === 0)?.[0];
  if (stopped) {
    const finding = `The ${stopped} function has a reserved concurrency of 0, so it cannot run.`;
    return { subject, status: "failed", finding, remedy: "Raise or remove that limit." };
  }
  if (reserved.api && reserved.controller)
    return { subject, status: "ok", finding: "The API and the controller have concurrency of their own." };
  const rival = reserved.gateway === undefined ? "A flood of calls" : "The account's other functions";
  const props = "reservedConcurrency: { api: 10, controller: 10 }";
  return {
    subject,
    status: "warning",
    finding: `${rival} can use up the concurrency that a rollback through the API, or an automatic one, needs.`,
    remedy:
      unreserved >= LEAST_UNRESERVED + 20
        ? `Deploy with ${props}.`
        : `${RAISE_QUOTA} Then deploy with ${props}.`,
  };
}

/** The fault of a secret that can be read, and holds something else. Any other is the name of what reading it threw. */
export const MALFORMED = "NotAKey";

const CONTENTS = {
  provider: { noun: "API key", example: "<the API key>" },
  webhook: { noun: "signing key", example: '"whsec_$(openssl rand -base64 32)"' },
  slack: { noun: "URL of an incoming webhook", example: "<the URL>" },
};

export function checkSecret({ name, secret = "" }: ProviderConfig, isUsed: boolean, fault?: string): Checkup {
  const checkup = secretCheckup(`secret of ${name}`, secret, CONTENTS.provider, fault);
  if (!fault || isUsed) return checkup;
  return { ...checkup, status: "warning", finding: `${checkup.finding} No released bundle needs it.` };
}

export function checkDestinationSecret({ name, kind, secret }: Destination, fault?: string): Checkup {
  return secretCheckup(`secret of the destination ${name}`, secret, CONTENTS[kind], fault);
}

function secretCheckup(
  subject: string,
  secret: string,
  { noun, example }: (typeof CONTENTS)["provider"],
  fault?: string,
): Checkup {
  if (!fault) return { subject, status: "ok", finding: `${secret} can be read.` };
  const failed = { subject, status: "failed" } as const;
  if (fault === MALFORMED) {
    const remedy = `Make that its whole value, as plain text and not as JSON: ${example}`;
    return { ...failed, finding: `${secret} is no ${noun}.`, remedy };
  }
  const finding = `${secret} cannot be read (${fault}).`;
  const create = secret.startsWith("arn:")
    ? "check its ARN"
    : `create it: aws secretsmanager create-secret --name ${secret} --secret-string ${example}`;
  // To a role that may read only some secrets, one that is missing can look like one that is forbidden.
  const remedy = /NotFound|AccessDenied/.test(fault)
    ? `If it has a KMS key of its own, let the functions decrypt. If it is not in this Region, ${create}`
    : "Check that it is not being deleted. In a VPC, the functions need a route to Secrets Manager.";
  return { ...failed, finding, remedy };
}

/** `usedBy` names the bundle whose parameters, tools and schema were sent. `adjusted` are those that had to change. */
export function checkCall(
  { kind }: ProviderConfig,
  subject: string,
  failure?: CallFailure,
  { usedBy, adjusted = [] }: { usedBy?: string; adjusted?: string[] } = {},
): Checkup {
  if (!failure) {
    const after =
      adjusted.length > 0 ? `, after Haldane had adjusted ${adjusted.join(", ")} to what it takes` : "";
    return { subject, status: "ok", finding: `It answered${after}.` };
  }
  const finding = [failure.message, failure.reason].filter(Boolean).join(" ");
  const isRefused = failure.status === undefined || failure.status === 400 || failure.status === 422;
  if (usedBy && isRefused && (failure.kind === "caller" || failure.kind === "rejected")) {
    const remedy = `Check the model's id, and the parameters, tools and output schema of ${usedBy}.`;
    return { subject, status: "failed", finding, remedy };
  }
  const status = failure.kind === "rate_limit" || failure.kind === "caller" ? "warning" : "failed";
  return { subject, status, finding, remedy: remedyFor(kind, failure.kind, finding) };
}

function remedyFor(provider: ProviderConfig["kind"], kind: CallFailure["kind"], said: string): string {
  if (provider === "bedrock" && /use.case/i.test(said))
    return "Submit Anthropic's use-case form in Bedrock's console, once for the account.";
  if (provider === "bedrock" && (kind === "auth" || /marketplace|subscri/i.test(said)))
    return "Call the model once as someone with aws-marketplace:Subscribe and ViewSubscriptions, which subscribes the account. If it is subscribed, look for a service control policy.";
  if (kind === "auth")
    return "Check the key in the provider's secret, and the account's credit and access to the model.";
  if (kind === "rate_limit") return "Check the account's limits and credit at the provider.";
  if (kind === "network" || kind === "timeout")
    return "Check the provider's url. In a VPC, the functions need a route to it.";
  return "Check the model's id, and the provider's url and status.";
}
