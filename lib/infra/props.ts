import { Token } from "aws-cdk-lib";
import type { ICertificate } from "aws-cdk-lib/aws-certificatemanager";
import type { IEventBus } from "aws-cdk-lib/aws-events";
import type { IKey } from "aws-cdk-lib/aws-kms";
import { RetentionDays } from "aws-cdk-lib/aws-logs";
import type { IHostedZone } from "aws-cdk-lib/aws-route53";
import type { ITopic } from "aws-cdk-lib/aws-sns";
import type { Construct } from "constructs";
import {
  CONTEXT_KEY,
  DEFAULT_CONFIG,
  EMULATOR_CONTEXT_KEY,
  type HaldaneConfig,
  parseConfig,
} from "./config.ts";

export interface HaldaneDomain {
  /** Such as `llm.example.com`. */
  readonly name: string;
  /** In the stack's own Region. */
  readonly certificate: ICertificate;
  /**
   * The zone in which to add the alias record.
   * @default you point the name at `restApi.domainName` yourself
   */
  readonly hostedZone?: IHostedZone;
}

export interface HaldaneProps extends HaldaneConfig {
  /**
   * A name of your own for the API, in place of API Gateway's.
   * @default none
   */
  readonly domain?: HaldaneDomain;
  /**
   * Encrypts the tables, the bucket, the queues and the first admin key.
   * @default keys that AWS manages
   */
  readonly encryptionKey?: IKey;
  /**
   * Where events go.
   * @default a new bus
   */
  readonly eventBus?: IEventBus;
  /**
   * Told when an alarm goes off and when it clears.
   * @default the alarms only show in CloudWatch
   */
  readonly alarmTopic?: ITopic;
  /** @default RetentionDays.ONE_MONTH */
  readonly logRetention?: RetentionDays;
}

const DEFAULTS = { ...DEFAULT_CONFIG, logRetention: RetentionDays.ONE_MONTH };

export type ResolvedProps = HaldaneProps &
  Required<Pick<HaldaneProps, keyof typeof DEFAULTS>> & { emulatorUrl?: string };

/** A prop wins over cdk.json, and cdk.json over the default. */
export function resolveProps({ node }: Construct, props: HaldaneProps): ResolvedProps {
  const { providers, judge, destinations, minNoticeDays, requestsPerSecond, reservedConcurrency } = props;
  const plain = { providers, judge, destinations, minNoticeDays, requestsPerSecond, reservedConcurrency };
  parseConfig(JSON.stringify(plain, standInForTokens), `the props of ${node.path}`);
  return {
    ...DEFAULTS,
    ...parseConfig(node.tryGetContext(CONTEXT_KEY), `the context "${CONTEXT_KEY}"`),
    ...Object.fromEntries(Object.entries(props).filter(([, value]) => value !== undefined)),
    emulatorUrl: node.tryGetContext(EMULATOR_CONTEXT_KEY),
  };
}

/** What only CloudFormation will know, such as the URL of another construct, cannot be checked yet. */
function standInForTokens(_key: string, value: unknown): unknown {
  if (!Token.isUnresolved(value)) return value;
  return typeof value === "number" ? 1 : "https://unresolved.invalid";
}
