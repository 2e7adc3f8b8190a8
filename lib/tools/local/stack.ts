import { mkdtemp, rm } from "node:fs/promises";
import { devNull, tmpdir } from "node:os";
import { join } from "node:path";
import {
  CreateSecretCommand,
  GetSecretValueCommand,
  PutSecretValueCommand,
  ResourceExistsException,
  SecretsManagerClient,
} from "@aws-sdk/client-secrets-manager";
import { SETTING_VARIABLES, type Settings, settingsFrom } from "../../core/deployment/settings.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { DEFAULT_CONFIG, type HaldaneConfig } from "../../infra/config.ts";
import type { StackOutputs } from "../../infra/stack.ts";
import { cdkFor } from "./cdk.ts";
import { assertLoopback, type Emulator, pointProcessAt } from "./environment.ts";
import { type MiniStack, startMiniStack } from "./ministack.ts";

export interface LocalStackOptions
  extends Pick<HaldaneConfig, "providers" | "judge" | "destinations" | "minNoticeDays" | "adopt"> {
  /** Where the data is kept between runs. Without it, nothing is kept. */
  dataDir?: string;
  /** Values to put in the emulator's Secrets Manager, by the secret's name. */
  secrets?: Record<string, string>;
  /** An emulator that is already running on this machine, to deploy to instead of starting MiniStack. */
  emulator?: Emulator;
  /** Told of each step that takes a while. */
  report?: (step: string) => void;
  signal?: AbortSignal;
}

export interface LocalStack extends MiniStack {
  /** The deployed REST API, and so the bundled functions under their own roles. No trailing slash. */
  restApiUrl: string;
  adminKey: string;
  /** For code that runs in this process against the deployed resources. */
  settings: Settings;
  /** The environment variables that `settings` reads. */
  variables: Record<string, string>;
  stackName: string;
  outputs: StackOutputs;
}

/** Deploys the CDK app to an emulator, and points this process at it: make AWS clients only afterwards. */
export async function startLocalStack(options: LocalStackOptions = {}): Promise<LocalStack> {
  const { dataDir, secrets = {}, emulator: given, report = () => {}, signal, ...config } = options;
  const scratchDir = await mkdtemp(join(tmpdir(), "haldane-"));
  const stopping = new AbortController();
  let host: MiniStack | undefined;
  const stop = async (): Promise<void> => {
    stopping.abort();
    await host?.stop();
    await rm(scratchDir, { recursive: true, force: true, maxRetries: 3 });
  };

  try {
    host = given ? adopt(given) : await startMiniStack({ scratchDir, dataDir, report, signal });
    report("Deploying the stack with CDK");
    const stackName = given ? `Haldane${Date.now()}` : "Haldane";
    const cdk = cdkFor(
      host.emulator,
      stackName,
      scratchDir,
      AbortSignal.any([stopping.signal, signal ?? stopping.signal]),
    );
    await Promise.all([cdk.synth(config), cdk.bootstrap(), putSecrets(secrets)]);
    const outputs = await cdk.deploy();

    const variables = variablesOf(outputs, config);
    const adminKey = await readSecret(outputs.AdminKeySecret);
    await signIn(outputs.Url, adminKey);
    return {
      ...host,
      restApiUrl: outputs.Url,
      adminKey,
      settings: settingsFrom(variables),
      variables,
      stackName,
      outputs,
      stop,
    };
  } catch (error) {
    await stop();
    throw error;
  }
}

/** An emulator that someone else started is theirs to stop. */
function adopt(given: Emulator): MiniStack {
  assertLoopback(given.url);
  // Given a host name, S3's client would put the bucket's name in front of it.
  const url = new URL(given.url);
  if (url.hostname.startsWith("localhost")) url.hostname = "127.0.0.1";
  const emulator = { ...given, url: url.origin };
  pointProcessAt(emulator);
  return { emulator, logFile: devNull, ended: new Promise(() => {}), stop: async () => {} };
}

function variablesOf(outputs: StackOutputs, config: HaldaneConfig): Record<string, string> {
  return {
    [SETTING_VARIABLES.controlTable]: outputs.ControlTable,
    [SETTING_VARIABLES.evidenceTable]: outputs.EvidenceTable,
    [SETTING_VARIABLES.bucket]: outputs.Bucket,
    [SETTING_VARIABLES.shadowQueueUrl]: outputs.ShadowQueue,
    [SETTING_VARIABLES.stateMachineArn]: outputs.StateMachine,
    [SETTING_VARIABLES.adminKeySecretId]: outputs.AdminKeySecret,
    [SETTING_VARIABLES.providers]: JSON.stringify(config.providers ?? DEFAULT_CONFIG.providers),
    [SETTING_VARIABLES.judge]: JSON.stringify(config.judge ?? null),
    [SETTING_VARIABLES.minNoticeDays]: String(config.minNoticeDays ?? DEFAULT_CONFIG.minNoticeDays),
  };
}

/** The API stores the first key's hash when it first meets that key. Until then the gateway would refuse it. */
async function signIn(url: string, adminKey: string): Promise<void> {
  const answer = await fetch(`${url}/v1/me`, { headers: { authorization: `Bearer ${adminKey}` } });
  const text = await answer.text();
  // Data that was kept may have that key revoked.
  if (answer.status >= 500)
    throw new HaldaneError(
      "unavailable",
      "deploy_failed",
      `The deployed API answered ${answer.status}: ${text}`,
    );
}

async function putSecrets(secrets: Record<string, string>): Promise<void> {
  const client = new SecretsManagerClient({});
  for (const [Name, SecretString] of Object.entries(secrets)) {
    await client.send(new CreateSecretCommand({ Name, SecretString })).catch((error) => {
      if (!(error instanceof ResourceExistsException)) throw error;
      return client.send(new PutSecretValueCommand({ SecretId: Name, SecretString }));
    });
  }
}

async function readSecret(SecretId: string): Promise<string> {
  const { SecretString = "" } = await new SecretsManagerClient({}).send(
    new GetSecretValueCommand({ SecretId }),
  );
  return SecretString;
}
