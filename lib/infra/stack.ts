import { CfnOutput, Stack, type StackProps } from "aws-cdk-lib";
import type { Construct } from "constructs";
import { Haldane } from "./haldane.ts";
import type { HaldaneProps } from "./props.ts";

export type HaldaneStackProps = StackProps & HaldaneProps;

export type StackOutputs = Record<
  | "Url"
  | "ReadAdminKey"
  | "AdminKeySecret"
  | "ControlTable"
  | "ControlTableStream"
  | "EvidenceTable"
  | "Bucket"
  | "ShadowQueue"
  | "StateMachine"
  | "EventBus",
  string
>;

/** Haldane alone in a stack, with outputs that say how to reach it. */
export class HaldaneStack extends Stack {
  readonly haldane: Haldane;

  constructor(scope: Construct, id: string, props: HaldaneStackProps = {}) {
    super(scope, id, {
      description: "Haldane: releases and canaries for LLM prompt and model bundles",
      ...props,
    });
    const haldane = new Haldane(this, "Haldane", props);
    this.haldane = haldane;
    // CDK makes each function depend on its role, which cfn-lint notes is already implied.
    this.addMetadata("cfn-lint", { config: { ignore_checks: ["W3005"] } });

    const secret = haldane.adminKeySecretArn;
    const outputs: StackOutputs = {
      Url: haldane.url,
      ReadAdminKey: `aws secretsmanager get-secret-value --region ${this.region} --secret-id ${secret} --query SecretString --output text`,
      AdminKeySecret: secret,
      ControlTable: haldane.controlTable.tableName,
      ControlTableStream: String(haldane.controlTable.tableStreamArn),
      EvidenceTable: haldane.evidenceTable.tableName,
      Bucket: haldane.bucket.bucketName,
      ShadowQueue: haldane.shadowQueue.queueUrl,
      StateMachine: haldane.stateMachine.stateMachineArn,
      EventBus: haldane.eventBus.eventBusName,
    };
    for (const [name, value] of Object.entries(outputs)) new CfnOutput(this, name, { value });
  }
}
