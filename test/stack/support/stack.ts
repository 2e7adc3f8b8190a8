import { randomBytes } from "node:crypto";
import { CloudFormationClient, paginateListStackResources } from "@aws-sdk/client-cloudformation";
import { InvokeCommand, LambdaClient } from "@aws-sdk/client-lambda";
import { inject } from "vitest";
import { settingsFrom } from "../../../lib/core/deployment/settings.ts";
import type { FunctionName } from "../../../lib/infra/function-code.ts";
import { pointProcessAt } from "../../../lib/tools/local/environment.ts";

const provided = inject("stack");
pointProcessAt(provided.emulator);

/** The stack that all stack tests share. Importing it points `fetch` and every AWS client at the emulator. */
export const stack = { ...provided, settings: settingsFrom(provided.variables) };

/** Test files run side by side on one stack, so each names its own endpoints. */
export const uniqueName = (prefix: string) => `${prefix}-${randomBytes(4).toString("hex")}`;

interface CallOptions {
  body?: unknown;
  /** `null` sends none. @default the admin key */
  key?: string | null;
  headers?: Record<string, string>;
}

/** Calls the deployed REST API. */
export function call(
  method: string,
  path: string,
  { body, key = stack.adminKey, headers }: CallOptions = {},
) {
  return fetch(`${stack.restApiUrl}${path}`, {
    method,
    body: body === undefined ? undefined : JSON.stringify(body),
    headers: {
      ...(key !== null && { authorization: `Bearer ${key}` }),
      ...(body !== undefined && { "content-type": "application/json" }),
      ...headers,
    },
  });
}

/** The deployed name (for a queue, the URL) of the resource whose logical id starts with `Haldane<path>`. */
export async function physicalId(path: string) {
  const logicalId = new RegExp(`^Haldane${path}[0-9A-F]{8}$`);
  const client = new CloudFormationClient({});
  for await (const page of paginateListStackResources({ client }, { StackName: stack.stackName })) {
    const found = page.StackResourceSummaries?.find((each) => logicalId.test(each.LogicalResourceId ?? ""));
    if (found?.PhysicalResourceId) return found.PhysicalResourceId;
  }
  throw new Error(`The stack has no resource that matches ${logicalId}.`);
}

export const functionName = (name: FunctionName) =>
  physicalId(`${name.charAt(0).toUpperCase()}${name.slice(1)}Function`);

/** Runs a deployed function now, such as the reconciler, and throws if it does. */
export async function invoke(name: FunctionName, event: unknown = {}) {
  const { Payload, FunctionError } = await new LambdaClient({}).send(
    new InvokeCommand({ FunctionName: await functionName(name), Payload: JSON.stringify(event) }),
  );
  const text = Payload?.transformToString() || "null";
  if (FunctionError) throw new Error(`The ${name} function failed: ${text}`);
  return JSON.parse(text);
}

/** A release's current execution, as Step Functions names it. */
export const executionOf = ({ id, execution }) => ({
  executionArn: `${stack.settings.get("stateMachineArn").replace(":stateMachine:", ":execution:")}:${id}-${execution}`,
});
