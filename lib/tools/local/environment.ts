import { readFileSync } from "node:fs";
import { devNull } from "node:os";
import tls from "node:tls";
import { HaldaneError } from "../../core/util/errors.ts";

export const LOCAL_ACCOUNT = "000000000000";
export const LOCAL_REGION = "us-east-1";

const LOOPBACK_HOSTS = /^(localhost|localhost\.localstack\.cloud|127(\.\d{1,3}){3}|\[::1\])$/;
const STEERS_AWS_CLIENTS = /^(AWS_|AMAZON_|CDK_|LOCALSTACK_)|_PROXY$/i;
/** All that a child process inherits from the shell: how to find programs, and how to read text. */
const HARMLESS = /^(PATH|PATHEXT|SYSTEMROOT|LANG|LC_ALL|TZ|LD_LIBRARY_PATH)$/i;

type Variables = Record<string, string | undefined>;

/** An emulator of AWS on this machine. */
export interface Emulator {
  url: string;
  /** The certificates to trust, if it speaks TLS. */
  certificateFile?: string;
}

export function assertLoopback(url: string): void {
  if (isLoopback(url)) return;
  const message = `${url} is not on this machine, so it could be a real AWS account. Use a URL such as http://127.0.0.1:4566.`;
  throw new HaldaneError("invalid", "endpoint_not_local", message);
}

export function isLoopback(url: string): boolean {
  return URL.canParse(url) && LOOPBACK_HOSTS.test(new URL(url).hostname);
}

/** Sends every AWS client to the emulator, with credentials that are worth nothing anywhere else. */
function awsVariables({ url, certificateFile }: Emulator): Variables {
  assertLoopback(url);
  return {
    AWS_ENDPOINT_URL: url,
    AWS_ENDPOINT_URL_S3: url,
    AWS_ACCESS_KEY_ID: "test",
    AWS_SECRET_ACCESS_KEY: "test",
    AWS_REGION: LOCAL_REGION,
    AWS_CONFIG_FILE: devNull,
    AWS_SHARED_CREDENTIALS_FILE: devNull,
    AWS_EC2_METADATA_DISABLED: "true",
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: "true",
    CDK_DISABLE_CLI_TELEMETRY: "true",
    ...(certificateFile && { AWS_CA_BUNDLE: certificateFile, NODE_EXTRA_CA_CERTS: certificateFile }),
  };
}

/** For the emulator, its functions and the CDK CLI. `home` hides ~/.aws and ~/.cdk.json, which can name a profile or a proxy. */
export function cleanEnvironment(
  emulator: Emulator,
  home: string,
  shell: Variables = process.env,
): Variables {
  const kept = Object.entries(shell).filter(([name]) => HARMLESS.test(name));
  return {
    ...Object.fromEntries(kept),
    HOME: home,
    USERPROFILE: home,
    TMPDIR: home,
    ...awsVariables(emulator),
  };
}

/** From here on, AWS clients made in this process or its children reach the emulator and nothing else. */
export function pointProcessAt(emulator: Emulator): void {
  const variables = awsVariables(emulator);
  for (const name of Object.keys(process.env)) if (STEERS_AWS_CLIENTS.test(name)) delete process.env[name];
  Object.assign(process.env, variables);
  if (emulator.certificateFile) trust(new URL(emulator.url), readFileSync(emulator.certificateFile, "utf8"));
}

// Node 20 reads NODE_EXTRA_CA_CERTS only as it starts, and has no call that adds a certificate later.
function trust({ hostname, port }: URL, ca: string): void {
  const { createSecureContext } = tls;
  tls.createSecureContext = (options?: tls.ConnectionOptions) => {
    const isEmulator = options?.host === hostname && String(options.port) === port;
    return createSecureContext(isEmulator ? { ...options, ca } : options);
  };
}
