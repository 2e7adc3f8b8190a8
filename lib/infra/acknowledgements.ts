import { Validations } from "aws-cdk-lib";
import type { Construct } from "constructs";
import type { ResolvedProps } from "./props.ts";

const OWN_KEYS = "Callers and operators send Haldane's own keys, which the functions check.";
const ACCOUNT_ROLE =
  "API Gateway's logs need a role that is set for the whole account. The functions write their own logs.";

/** Where Haldane departs from cdk-nag's AwsSolutions pack: by construct, the rule and the reason. */
const FINDINGS: Record<string, Record<string, string>> = {
  FrontDoor: {
    APIG1: `${ACCOUNT_ROLE} With that role, \`accessLogs\` turns them on.`,
    APIG2: "The functions validate each request, and answer in the error shape that the caller expects.",
    APIG4: OWN_KEYS,
    APIG6: ACCOUNT_ROLE,
    COG4: OWN_KEYS,
  },
  Workflow: {
    IAM5: "Log delivery takes no resource, and a function's versions are named with a wildcard.",
    SF1: "A release loops thousands of times. Its audit trail has every change, and errors are logged.",
    SF2: "An execution lasts days and calls one function at a time: a trace would add nothing to its history.",
  },
  Storage: {
    S1: "Objects are written once and never deleted, and each bundle's audit entry names its author.",
  },
  Diagnose: { IAM5: "The account's quota and CloudWatch's metrics are read without a resource." },
  AdminKey: { SMG4: "It only seeds the first key. Keys are rotated with `haldane keys`." },
};

const FUNCTION_FINDINGS = {
  IAM5: "Wildcards cover a table's indexes, a prefix of the bucket, a secret's suffix, the executions, alarms and models that are named at run time, and actions that take no resource.",
  L1: "Node 24 is the runtime that the functions are tested on. A newer one comes with a release of Haldane.",
};

/** Lets an app that runs cdk-nag take Haldane as it is. Without cdk-nag this does nothing. */
export function acknowledgeFindings(haldane: Construct, functions: Construct[], props: ResolvedProps): void {
  const acknowledge = (scope: Construct, findings: Record<string, string> = {}): void => {
    for (const [rule, reason] of Object.entries(findings))
      Validations.of(scope).acknowledge({ id: `AwsSolutions-${rule}`, reason });
  };
  for (const child of haldane.node.children) {
    const isFunction = child.node.children.some((each) => functions.includes(each));
    acknowledge(child, isFunction ? FUNCTION_FINDINGS : FINDINGS[child.node.id]);
  }
  if (!props.webAclArn) {
    const reason =
      "A web ACL costs money while idle, and its managed rules block prompts. `webAclArn` attaches one.";
    acknowledge(haldane.node.findChild("FrontDoor"), { APIG3: reason });
  }
}
