import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Duration, Stack } from "aws-cdk-lib";
import { PolicyStatement, Role, ServicePrincipal } from "aws-cdk-lib/aws-iam";
import { Architecture, Code, Function as LambdaFunction, Runtime } from "aws-cdk-lib/aws-lambda";
import { LogGroup } from "aws-cdk-lib/aws-logs";
import { Construct } from "constructs";
import { bundleFunction, FUNCTION_NAMES, type FunctionName } from "./function-code.ts";
import { CODE_ROOT, IS_CHECKOUT } from "./layout.ts";
import type { ResolvedProps } from "./props.ts";

export type Functions = Record<FunctionName, LambdaFunction>;

interface Profile {
  description: string;
  timeoutSeconds: number;
  memoryMb: number;
}

/** API Gateway gives up on a buffered response after this long. */
const BUFFERED_SECONDS = 29;

/** The others stay outside a VPC, so that a rollback does not depend on its network. */
const CALLING_MODELS: FunctionName[] = ["gateway", "shadow", "evaluator"];

/** What Lambda needs to put a function in a VPC. They take no resource. */
const NETWORK_ACTIONS = [
  "ec2:CreateNetworkInterface",
  "ec2:DescribeNetworkInterfaces",
  "ec2:DescribeSubnets",
  "ec2:DeleteNetworkInterface",
  "ec2:AssignPrivateIpAddresses",
  "ec2:UnassignPrivateIpAddresses",
];

const profilesFor = ({ streaming, gatewayMemoryMb }: ResolvedProps): Record<FunctionName, Profile> => ({
  gateway: {
    description: "Serves callers",
    timeoutSeconds: streaming ? 900 : BUFFERED_SECONDS,
    memoryMb: gatewayMemoryMb,
  },
  shadow: { description: "Sends copies of requests to candidates", timeoutSeconds: 300, memoryMb: 512 },
  api: { description: "Serves operators", timeoutSeconds: BUFFERED_SECONDS, memoryMb: 1024 },
  controller: { description: "Takes one step of a release", timeoutSeconds: 120, memoryMb: 1024 },
  evaluator: { description: "Runs one batch of eval cases", timeoutSeconds: 900, memoryMb: 1024 },
  reconciler: { description: "Picks up what has stalled", timeoutSeconds: 55, memoryMb: 512 },
  relay: { description: "Sends events from the outbox", timeoutSeconds: 30, memoryMb: 256 },
  notifier: { description: "Delivers webhooks and Slack messages", timeoutSeconds: 30, memoryMb: 256 },
});

/** Each of functions/, with a log group of its own and a role that may write to it and do nothing else yet. */
export function createFunctions(parent: Construct, props: ResolvedProps): Functions {
  const profiles = profilesFor(props);
  const reserved: Partial<Record<FunctionName, number>> = props.reservedConcurrency ?? {};

  function create(name: FunctionName, code: Code): LambdaFunction {
    const scope = new Construct(parent, `${name.charAt(0).toUpperCase()}${name.slice(1)}`);
    const logGroup = new LogGroup(scope, "Logs", { retention: props.logRetention });
    const role = new Role(scope, "Role", { assumedBy: new ServicePrincipal("lambda.amazonaws.com") });
    logGroup.grantWrite(role);
    const network = CALLING_MODELS.includes(name) ? props.network : undefined;
    if (network) role.addToPolicy(new PolicyStatement({ actions: NETWORK_ACTIONS, resources: ["*"] }));
    return new LambdaFunction(scope, "Function", {
      ...network,
      description: profiles[name].description,
      code,
      handler: "index.handler",
      runtime: Runtime.NODEJS_24_X,
      architecture: Architecture.ARM_64,
      memorySize: profiles[name].memoryMb,
      timeout: Duration.seconds(profiles[name].timeoutSeconds),
      reservedConcurrentExecutions: reserved[name],
      role,
      logGroup,
      environment: { HALDANE_STACK: Stack.of(scope).stackName },
    });
  }

  const entries = FUNCTION_NAMES.map((name) => [name, withBuiltCode(name, (code) => create(name, code))]);
  return Object.fromEntries(entries);
}

/** CDK copies an asset when the function is constructed, so a checkout's build need not outlive `use`. */
function withBuiltCode<T>(name: FunctionName, use: (code: Code) => T): T {
  if (!IS_CHECKOUT) return use(Code.fromAsset(join(CODE_ROOT, "functions", name)));
  const folder = mkdtempSync(join(tmpdir(), `haldane-${name}-`));
  try {
    bundleFunction(name, folder);
    return use(Code.fromAsset(folder));
  } finally {
    rmSync(folder, { recursive: true });
  }
}
