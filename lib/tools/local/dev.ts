import { createWriteStream } from "node:fs";
import { join } from "node:path";
import type { ProviderConfig } from "../../core/deployment/provider.ts";
import { HaldaneError, messageOf } from "../../core/util/errors.ts";
import type { Log } from "../../core/util/log.ts";
import type { HaldaneConfig } from "../../infra/config.ts";
import { reconcile } from "../../services/control/reconciler.ts";
import { servicesFrom } from "../../services/control/services.ts";
import { startSimulator } from "../simulator/server.ts";
import { announce, claim } from "./discovery.ts";
import { onKeptPort, tryPort } from "./ports.ts";
import { keyVariableOf, withLocalKeys } from "./providers.ts";
import { type LocalServer, serve } from "./serve.ts";
import { startLocalStack } from "./stack.ts";
import { localWebhook } from "./webhook.ts";

const USUAL_PORT = 4710;

export interface DevOptions {
  dataDir: string;
  port?: number;
  providers: ProviderConfig[];
  judge?: HaldaneConfig["judge"];
  minNoticeDays?: number;
  /** A URL on this machine that gets every event. */
  webhook?: string;
  /** Where the providers' keys are found. */
  env: Record<string, string | undefined>;
  signal: AbortSignal;
  report(step: string): void;
  onReady(running: RunningStack): void;
}

export interface RunningStack {
  url: string;
  key: string;
  signInUrl: string;
  logFile: string;
  webhook?: { url: string; signingKey: string };
  /** `keyVariable` is there if the provider needs a key, and `hasKey` says whether that variable is set. */
  providers: (Pick<ProviderConfig, "name" | "kind" | "url"> & { keyVariable?: string; hasKey?: boolean })[];
}

/** Runs the local stack, the simulated provider and the local server until `signal` aborts. */
export async function runDev(options: DevOptions): Promise<void> {
  const { dataDir, judge, minNoticeDays, signal, report } = options;
  const cleanUps: (() => unknown)[] = [claim(dataDir)];
  try {
    // Ahead of the deployment, which takes a while.
    if (options.port !== undefined) await onGivenPort(options.port, tryPort);
    const events = options.webhook === undefined ? undefined : await localWebhook(options.webhook, dataDir);
    const simulator = await onKeptPort(dataDir, "simulator", (port) => startSimulator({ port }));
    cleanUps.push(simulator.close);
    const simulated: ProviderConfig = { name: "simulated", kind: "openai", url: simulator.url };
    const { providers, secrets } = withLocalKeys([simulated, ...options.providers], options.env);

    const stack = await startLocalStack({
      dataDir,
      providers,
      secrets: { ...secrets, ...events?.secrets },
      destinations: events && [events.destination],
      judge,
      minNoticeDays,
      report,
      signal,
    });
    cleanUps.push(stack.stop);

    const logFile = join(dataDir, "haldane.log");
    const logLines = createWriteStream(logFile);
    const log: Log = (level, message, fields) =>
      logLines.write(`${JSON.stringify({ at: new Date(), level, message, ...fields })}\n`);
    // Stopping the emulator failed the running executions. This spares their releases the wait for the schedule.
    await reconcile(servicesFrom(stack.settings, { log })).catch((error) => report(messageOf(error)));
    const listen = (port: number): Promise<LocalServer> => serve(stack, { port, log });
    const { url, close } = await (options.port === undefined
      ? onKeptPort(dataDir, "server", listen, USUAL_PORT)
      : onGivenPort(options.port, listen));
    cleanUps.push(close);

    const key = stack.adminKey;
    announce(dataDir, { url, key });
    options.onReady({
      url,
      key,
      signInUrl: `${url}/#key=${key}`,
      logFile,
      webhook: events && { url: events.destination.url, signingKey: events.signingKey },
      providers: providers.map(({ secret, ...provider }) => ({
        ...provider,
        ...(secret && { keyVariable: keyVariableOf(provider), hasKey: secret in secrets }),
      })),
    });

    await Promise.race([stack.ended, aborted(signal)]);
    if (!signal.aborted)
      throw new HaldaneError("unavailable", "emulator_failed", `MiniStack ended. See ${stack.logFile}.`);
    report("Saving the data and stopping");
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    for (const cleanUp of cleanUps.reverse()) await cleanUp();
  }
}

function onGivenPort<T>(port: number, listen: (port: number) => Promise<T>): Promise<T> {
  return listen(port).catch((cause) => {
    throw new HaldaneError("invalid", "port_unavailable", `Port ${port} cannot be used: ${messageOf(cause)}`);
  });
}

function aborted(signal: AbortSignal): Promise<unknown> {
  return new Promise((resolve) =>
    signal.aborted ? resolve(undefined) : signal.addEventListener("abort", resolve),
  );
}
