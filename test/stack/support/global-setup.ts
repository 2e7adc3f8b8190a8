import type { TestProject } from "vitest/node";
import { tryPort } from "../../../lib/tools/local/ports.ts";
import { type LocalStack, startLocalStack } from "../../../lib/tools/local/stack.ts";
import { startSimulator } from "../../../lib/tools/simulator/server.ts";
import { SIGNING_KEY, startReceiver } from "./receiver.ts";

declare module "vitest" {
  interface ProvidedContext {
    stack: Omit<LocalStack, "settings" | "stop" | "ended"> & {
      simulatorUrl: string;
      receiverUrl: string;
      /** Where the provider `app` is called. A test that needs it listens there. */
      appPort: number;
    };
    /** The environment as it was before the stack cleaned it, for commands that need the network. */
    shell: NodeJS.ProcessEnv;
  }
}

/** Deploys one stack for all stack tests: to `AWS_ENDPOINT_URL` if that is set, and otherwise to a new MiniStack. */
export default async function setup(project: TestProject) {
  project.provide("shell", { ...process.env });
  const { AWS_ENDPOINT_URL: url, AWS_CA_BUNDLE: certificateFile } = process.env;
  const [simulator, receiver] = await Promise.all([startSimulator(), startReceiver()]);
  const appPort = await tryPort(0);
  const closeServers = () => Promise.all([simulator.close(), receiver.close()]);

  const { settings, ended, stop, ...stack } = await startLocalStack({
    emulator: url ? { url, certificateFile } : undefined,
    providers: [
      ...["simulated", "openai", "ollama"].map((name) => ({ name, kind: "openai", url: simulator.url })),
      { name: "simulated-with-key", kind: "openai", url: simulator.url, secret: "haldane/simulated" },
      { name: "bedrock", kind: "bedrock" },
      { name: "app", kind: "http", url: `http://127.0.0.1:${appPort}/answer`, acceptsTrialCalls: true },
    ],
    destinations: [
      { name: "hook", kind: "webhook", url: `${receiver.url}/hook`, secret: "haldane/hook" },
      { name: "chat", kind: "slack", secret: "haldane/chat", events: ["endpoint.*"] },
    ],
    secrets: {
      "haldane/simulated": "simulated-key",
      "haldane/hook": SIGNING_KEY,
      "haldane/chat": `${receiver.url}/slack`,
    },
    minNoticeDays: 0,
  }).catch(async (error) => {
    await closeServers();
    throw error;
  });
  project.provide("stack", { ...stack, simulatorUrl: simulator.url, receiverUrl: receiver.url, appPort });

  return async () => {
    await stop();
    await closeServers();
  };
}
