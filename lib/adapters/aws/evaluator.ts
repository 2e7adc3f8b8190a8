import type { Lambda } from "@aws-sdk/client-lambda";
import { CLIENT_OPTIONS } from "./client-options.ts";

/** Starts the evaluator on a scheduled run, and does not wait for it. */
export function evaluatorStarter(functionName: string): (runId: string) => Promise<unknown> {
  let client: Lambda | undefined;
  return async (runId) => {
    // Loaded on first use: most deployments schedule no suite.
    const { Lambda } = await import("@aws-sdk/client-lambda");
    client ??= new Lambda(CLIENT_OPTIONS);
    return client.invoke({
      FunctionName: functionName,
      InvocationType: "Event",
      Payload: JSON.stringify({ runId }),
    });
  };
}
