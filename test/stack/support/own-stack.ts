import {
  CloudFormationClient,
  DeleteStackCommand,
  waitUntilStackDeleteComplete,
} from "@aws-sdk/client-cloudformation";
import { startLocalStack } from "../../../lib/tools/local/stack.ts";
import { stack } from "./stack.ts";

/** The deployment that the other test files share. */
export const sharedStack = { ...stack };

/**
 * Deploys another stack to the same emulator, and points this file's helpers at it. It is for what would reach other
 * tests: once one environment has rules, every new name is refused.
 */
export async function useOwnStack(options = {}) {
  const { simulatorUrl, emulator } = sharedStack;
  const own = await startLocalStack({
    emulator,
    providers: [
      { name: "simulated", kind: "openai", url: simulatorUrl },
      { name: "app", kind: "http", url: `http://127.0.0.1:${sharedStack.appPort}/answer` },
    ],
    minNoticeDays: 0,
    ...options,
  });
  Object.assign(stack, own);
  return {
    outputs: own.outputs,
    async destroy() {
      const [client, input] = [new CloudFormationClient({}), { StackName: own.stackName }];
      await client.send(new DeleteStackCommand(input));
      await waitUntilStackDeleteComplete({ client, minDelay: 1, maxDelay: 1, maxWaitTime: 120 }, input);
      await own.stop();
    },
  };
}
