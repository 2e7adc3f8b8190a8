import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import aslValidator from "asl-validator";
import { App, NestedStack, Stack } from "aws-cdk-lib";
import { Annotations, Match, Template } from "aws-cdk-lib/assertions";
import { Certificate } from "aws-cdk-lib/aws-certificatemanager";
import { Vpc } from "aws-cdk-lib/aws-ec2";
import { EventBus } from "aws-cdk-lib/aws-events";
import { SnsTopic } from "aws-cdk-lib/aws-events-targets";
import { AccountRootPrincipal, Role } from "aws-cdk-lib/aws-iam";
import { Alias, Key } from "aws-cdk-lib/aws-kms";
import { HostedZone } from "aws-cdk-lib/aws-route53";
import { Secret } from "aws-cdk-lib/aws-secretsmanager";
import { Topic } from "aws-cdk-lib/aws-sns";
import { AwsSolutionsChecks } from "cdk-nag";
import { afterAll, describe, expect, test, vi } from "vitest";
import { Haldane, HaldaneStack } from "../../lib/infra/index.ts";

// Only the templates are tested here. The stack tests run the real bundles.
vi.mock(import("../../lib/infra/function-code.ts"), async (original) => ({
  ...(await original()),
  bundleFunction: (name, folder) => writeFileSync(join(folder, "index.mjs"), name),
}));

const folder = mkdtempSync(join(tmpdir(), "haldane-cdk-"));
afterAll(() => rmSync(folder, { recursive: true }));

const newApp = (context = {}) => new App({ context, outdir: mkdtempSync(join(folder, "out-")) });
const propertiesOf = (template: Template, type: string) =>
  Object.values(template.findResources(`AWS::${type}`)).map(({ Properties }) => Properties);
const variablesOf = (template: Template, name: string) =>
  Object.entries(template.findResources("AWS::Lambda::Function")).find(([id]) =>
    id.startsWith(`Haldane${name}`),
  )?.[1].Properties.Environment.Variables;

describe("with no props", () => {
  const app = newApp();
  const stack = new HaldaneStack(app, "Haldane");
  const second = new HaldaneStack(app, "Second");
  const template = Template.fromStack(stack);

  test("the tables and the bucket keep their logical ids, and outlive the stack", () => {
    const stateful = {
      ...template.findResources("AWS::DynamoDB::Table"),
      ...template.findResources("AWS::S3::Bucket"),
    };
    expect(Object.keys(stateful)).toEqual([
      "HaldaneStorageControl29738331",
      "HaldaneStorageEvidence967F73AD",
      "HaldaneStorageBucket421EEC14",
    ]);
    for (const resource of Object.values(stateful)) {
      expect(resource).toMatchObject({ DeletionPolicy: "Retain", UpdateReplacePolicy: "Retain" });
    }
  });

  test("what holds a key, messages or running releases, or gives the URL, keeps its logical id", () => {
    const types = [
      "SecretsManager::Secret",
      "SQS::Queue",
      "StepFunctions::StateMachine",
      "Events::EventBus",
      "ApiGateway::RestApi",
    ];
    expect(types.flatMap((type) => Object.keys(template.findResources(`AWS::${type}`)))).toEqual([
      "HaldaneAdminKey55A0EF64",
      "HaldaneShadowQueueDeadLetters4FFDCA9D",
      "HaldaneShadowQueue6C3E9141",
      "HaldaneDeliveryQueueDeadLettersF2EC4CF5",
      "HaldaneDeliveryQueue1AF42C61",
      "HaldaneWorkflowStateMachine9AB7BBAB",
      "HaldaneEvents4F373DB4",
      "HaldaneFrontDoorRestApi2BC28405",
    ]);
  });

  test("nobody can overwrite or delete a bundle", () => {
    const [{ PolicyDocument }] = propertiesOf(template, "S3::BucketPolicy");
    const denial = {
      Effect: "Deny",
      Principal: { AWS: "*" },
      Resource: expect.toSatisfy((arns) => JSON.stringify(arns).includes("/bundles/*")),
    };
    expect(PolicyDocument.Statement).toContainEqual({
      ...denial,
      Sid: "NeverDelete",
      Action: ["s3:DeleteObject", "s3:DeleteObjectVersion"],
    });
    expect(PolicyDocument.Statement).toContainEqual({
      ...denial,
      Sid: "NeverOverwrite",
      Action: "s3:PutObject",
      Condition: { Null: { "s3:if-none-match": "true" } },
    });
  });

  test("the relay can delete from the outbox, and write nothing else", () => {
    const [{ PolicyDocument }] = propertiesOf(template, "IAM::Policy").filter(({ PolicyName }) =>
      PolicyName.startsWith("HaldaneRelay"),
    );
    expect(PolicyDocument.Statement.filter(({ Action }) => /dynamodb:\w*Item/.test(Action))).toMatchObject([
      {
        Action: "dynamodb:DeleteItem",
        Condition: { "ForAllValues:StringEquals": { "dynamodb:LeadingKeys": ["outbox"] } },
      },
    ]);
  });

  test("the gateway streams through a regional API, and the control API does not", () => {
    template.hasResourceProperties("AWS::ApiGateway::RestApi", {
      EndpointConfiguration: { Types: ["REGIONAL"] },
    });
    for (const { Integration } of propertiesOf(template, "ApiGateway::Method")) {
      const uri = JSON.stringify(Integration.Uri ?? "");
      const toGateway = uri.includes("HaldaneGateway");
      expect(Integration.ResponseTransferMode === "STREAM").toBe(toGateway);
      expect(uri.includes("response-streaming-invocations")).toBe(toGateway);
    }
    expect(variablesOf(template, "Gateway").HALDANE_STREAMING).toBe("true");
  });

  test("every resource of the API has a method, and each that has children has exactly one that is variable", () => {
    const resources = template.findResources("AWS::ApiGateway::Resource");
    const withMethod = propertiesOf(template, "ApiGateway::Method").map(({ ResourceId }) => ResourceId.Ref);
    expect(withMethod).toEqual(expect.arrayContaining([undefined, ...Object.keys(resources)]));

    const all = propertiesOf(template, "ApiGateway::Resource");
    for (const { ParentId } of all) {
      const variable = all.filter(
        (each) => each.ParentId.Ref === ParentId.Ref && each.PathPart.startsWith("{"),
      );
      expect(variable).toHaveLength(1);
    }
  });

  test("the state machine passes a strict validator", () => {
    const [{ DefinitionString }] = propertiesOf(template, "StepFunctions::StateMachine");
    const parts: unknown[] = DefinitionString["Fn::Join"][1];
    const text = parts
      .map((part) => (typeof part === "string" ? part : "arn:aws:lambda:us-east-1:123456789012:function:f"))
      .join("");
    expect(aslValidator(JSON.parse(text)).errors).toEqual([]);
  });

  test("cdk-nag's AwsSolutions pack and CDK itself find nothing", () => {
    expect(new AwsSolutionsChecks(app).validateScope(stack).violations).toEqual([]);
    Annotations.fromStack(stack).hasNoWarning("*", Match.anyValue());
  });

  test("every log group expires", () => {
    template.allResourcesProperties("AWS::Logs::LogGroup", { RetentionInDays: 30 });
    template.allResourcesProperties("AWS::Lambda::Function", {
      LoggingConfig: { LogGroup: Match.anyValue() },
    });
  });

  test("two stacks in one account share no name, export or account setting", () => {
    const namesIn = (each: Template) =>
      Object.values<{ Properties?: object }>(each.toJSON().Resources).flatMap(({ Properties = {} }) =>
        Object.entries(Properties).flatMap(([key, value]) =>
          /^((Table|Bucket|Queue|Function|Role|StateMachine|LogGroup|Alarm|Dashboard)Name|Name)$/.test(key) &&
          typeof value === "string"
            ? value
            : [],
        ),
      );
    const taken = namesIn(template);
    expect(taken).not.toEqual([]);
    expect(namesIn(Template.fromStack(second)).filter((name) => taken.includes(name))).toEqual([]);
    template.resourceCountIs("AWS::ApiGateway::Account", 0);
    expect(template.findOutputs("*", { Export: Match.anyValue() })).toEqual({});
  });
});

describe("with every prop", () => {
  const stack = new Stack(newApp({ haldane: { minNoticeDays: 7, requestsPerSecond: 5 } }), "Mine");
  const alarmTopic = new Topic(stack, "Topic");
  const haldane = new Haldane(stack, "Haldane", {
    providers: [
      {
        name: "rag",
        kind: "http",
        url: `https://${stack.urlSuffix}`,
        secret: new Secret(stack, "Rag").secretArn,
      },
    ],
    destinations: [{ name: "chat", kind: "slack", secret: "team/slack" }],
    streaming: false,
    requestsPerSecond: 50,
    reservedConcurrency: { gateway: 200, api: 10 },
    webAclArn: "arn:aws:wafv2:us-east-1:123456789012:regional/webacl/mine/1",
    domain: {
      name: "llm.example.com",
      certificate: new Certificate(stack, "Certificate", { domainName: "llm.example.com" }),
      hostedZone: new HostedZone(stack, "Zone", { zoneName: "example.com" }),
    },
    encryptionKey: new Key(stack, "Key"),
    alarmTopic,
  });
  haldane.grantReadBundles(new Role(stack, "Auditor", { assumedBy: new AccountRootPrincipal() }));
  haldane.onEvent("Rollbacks", { events: ["release.rolled_back"], target: new SnsTopic(alarmTopic) });
  const template = Template.fromStack(stack);
  const policyOf = (role: string) =>
    JSON.stringify(
      Object.entries(template.findResources("AWS::IAM::Policy")).filter(([id]) => id.startsWith(role)),
    );

  test("a prop wins over cdk.json, and cdk.json over the default", () => {
    expect(variablesOf(template, "Api").HALDANE_MIN_NOTICE_DAYS).toBe("7");
    template.hasResourceProperties("AWS::ApiGateway::Stage", {
      MethodSettings: [Match.objectLike({ ThrottlingRateLimit: 50 })],
    });
  });

  test("the domain becomes the only way in, behind the web ACL", () => {
    expect(variablesOf(template, "Gateway").HALDANE_PUBLIC_URL).toBe("https://llm.example.com");
    template.hasResourceProperties("AWS::ApiGateway::RestApi", { DisableExecuteApiEndpoint: true });
    template.hasResourceProperties("AWS::Route53::RecordSet", { Name: "llm.example.com." });
    template.resourceCountIs("AWS::WAFv2::WebACLAssociation", 1);
  });

  test("a buffered gateway ends before API Gateway gives up", () => {
    expect(JSON.stringify(propertiesOf(template, "ApiGateway::Method"))).not.toContain("STREAM");
    template.hasResourceProperties("AWS::Lambda::Function", {
      Description: "Serves callers",
      Timeout: 29,
      ReservedConcurrentExecutions: 200,
    });
  });

  test("the key encrypts all that is stored, and whoever may read it may decrypt it", () => {
    template.allResourcesProperties("AWS::DynamoDB::Table", {
      SSESpecification: { KMSMasterKeyId: Match.anyValue() },
    });
    template.allResourcesProperties("AWS::SQS::Queue", { KmsMasterKeyId: Match.anyValue() });
    expect(JSON.stringify(propertiesOf(template, "S3::Bucket"))).toContain("aws:kms");
    for (const role of ["HaldaneGateway", "HaldaneApi", "HaldaneRelay", "Auditor"])
      expect(policyOf(role)).toContain("kms:Decrypt");
  });

  test("the gateway may call only the providers that are defined", () => {
    expect(policyOf("HaldaneGateway")).toMatch(/"Ref":"Rag/);
    expect(policyOf("HaldaneGateway")).not.toMatch(/bedrock|haldane\/openai|team\/slack/);
  });

  test("alarms and events reach the topic", () => {
    template.allResourcesProperties("AWS::CloudWatch::Alarm", {
      AlarmActions: [stack.resolve(alarmTopic.topicArn)],
    });
    template.hasResourceProperties("AWS::Events::Rule", {
      EventPattern: { source: ["haldane"], "detail-type": ["release.rolled_back"] },
    });
  });
});

test.each([
  [{ provider: [] }, 'Unrecognized key: "provider"'],
  [{ providers: [{ name: "mine", kind: "azure" }] }, "providers[0].url"],
  [{ providers: Array(2).fill({ name: "mine", kind: "openai" }) }, "has a name twice"],
  ["{not json", 'the context "haldane"'],
])("the context %j is refused with its cause", (haldane, cause) => {
  expect(() => new HaldaneStack(newApp({ haldane }), "Haldane")).toThrow(cause);
});

test("an app with CDK's recommended feature flags gets the same logical ids, and passes cdk-nag too", () => {
  const flagsFile = join(
    import.meta.dirname,
    "../../node_modules/aws-cdk-lib/recommended-feature-flags.json",
  );
  const app = newApp(JSON.parse(readFileSync(flagsFile, "utf8")));
  const flagged = new HaldaneStack(app, "Haldane");
  const idsOf = (stack: Stack) =>
    Object.keys(Template.fromStack(stack).toJSON().Resources).filter((id) => !id.includes("Deployment"));
  expect(idsOf(flagged)).toEqual(idsOf(new HaldaneStack(newApp(), "Haldane")));
  expect(new AwsSolutionsChecks(app).validateScope(flagged).violations).toEqual([]);
});

describe("in production", () => {
  const newStack = (props = {}) => new Stack(newApp(), "Mine", props);
  const stack = newStack({ stackName: "blue" });
  const haldane = new Haldane(stack, "Haldane", {
    providers: [{ name: "openai", kind: "openai", secret: new Secret(stack, "Key").secretName }],
    network: { vpc: new Vpc(stack, "Vpc") },
    gatewayMemoryMb: 768,
    shadowConcurrency: 40,
    accessLogs: true,
  });
  haldane.grantRollback(new Role(stack, "OnCall", { assumedBy: new AccountRootPrincipal() }));
  const template = Template.fromStack(stack);

  test("the functions that call models are in the VPC, and those that roll back are not", () => {
    const inside = propertiesOf(template, "Lambda::Function").filter(({ VpcConfig }) => VpcConfig);
    expect(inside.map(({ MemorySize }) => MemorySize)).toEqual([768, 512, 1024]);
    expect(JSON.stringify(template.toJSON()).match(/ec2:CreateNetworkInterface/g)).toHaveLength(3);
  });

  test("the controller knows how much the shadow worker can do", () => {
    template.hasResourceProperties("AWS::Lambda::EventSourceMapping", {
      ScalingConfig: { MaximumConcurrency: 40 },
    });
    expect(variablesOf(template, "Controller").HALDANE_SHADOW_CONCURRENCY).toBe("40");
  });

  test("the stage logs requests, and its burst fits the smaller Regions", () => {
    template.hasResourceProperties("AWS::ApiGateway::Stage", {
      AccessLogSetting: { Format: Match.stringLikeRegexp("context.requestId") },
      MethodSettings: [Match.objectLike({ ThrottlingBurstLimit: 1250 })],
    });
  });

  test("the front door's own errors have OpenAI's shape, CORS and a request id", () => {
    const responses = propertiesOf(template, "ApiGateway::GatewayResponse");
    expect(responses.map(({ ResponseType }) => ResponseType)).toEqual(
      expect.arrayContaining(["DEFAULT_4XX", "DEFAULT_5XX", "THROTTLED", "INTEGRATION_FAILURE"]),
    );
    for (const { ResponseTemplates, ResponseParameters } of responses) {
      const body = JSON.parse(
        ResponseTemplates["application/json"].replaceAll("$context.error.messageString", '"No"'),
      );
      expect(Object.keys(body.error)).toEqual(["message", "type", "param", "code"]);
      expect(ResponseParameters).toMatchObject({
        "gatewayresponse.header.Access-Control-Allow-Origin": "'*'",
        "gatewayresponse.header.X-Request-Id": "context.requestId",
      });
    }
  });

  test("the workflow logs under the vended prefix", () => {
    const [{ LoggingConfiguration }] = propertiesOf(template, "StepFunctions::StateMachine");
    const [id] = LoggingConfiguration.Destinations[0].CloudWatchLogsLogGroup.LogGroupArn["Fn::GetAtt"];
    expect(JSON.stringify(template.toJSON().Resources[id].Properties.LogGroupName)).toContain(
      '"/aws/vendedlogs/',
    );
  });

  test("a token that is a secret's name is granted as an ARN", () => {
    const statements = propertiesOf(template, "IAM::Policy")
      .find(({ PolicyName }) => PolicyName.startsWith("HaldaneGateway"))
      .PolicyDocument.Statement.filter(({ Action }) => Action === "secretsmanager:GetSecretValue");
    for (const arn of statements[0].Resource) expect(JSON.stringify(arn)).toContain(":secretsmanager:");
  });

  test("stacks that differ only in their names share no bus, and one that is named after its path keeps 0.1.0's", () => {
    const busOf = (stackName?) => {
      const other = new HaldaneStack(newApp(), "Haldane", { stackName });
      return propertiesOf(Template.fromStack(other), "Events::EventBus")[0].Name;
    };
    expect(busOf("blue")).not.toBe(busOf("green"));
    expect(busOf()).toBe("HaldaneEventsC77D2994");
  });

  test("an upgrade can keep any bus, and a nested stack keeps 0.1.0's", () => {
    const nested = new NestedStack(newStack(), "N");
    new Haldane(nested, "H");
    const named = new HaldaneStack(newApp(), "Haldane", { stackName: "blue", eventBusName: "Kept" });
    expect(
      [nested, named].map((each) => propertiesOf(Template.fromStack(each), "Events::EventBus")[0].Name),
    ).toEqual(["MineNHEventsD7567147", "Kept"]);
  });

  test("an imported alias is taken where CDK grants on it, and an alias's ARN never", () => {
    const app = newApp({ "@aws-cdk/aws-kms:applyImportedAliasPermissionsToPrincipal": true });
    const [granted, other] = [new Stack(app, "Granted"), newStack()];
    new Haldane(granted, "Haldane", { encryptionKey: Alias.fromAliasName(granted, "Alias", "alias/mine") });
    const encryptionKey = Key.fromKeyArn(other, "Key", "arn:aws:kms:us-east-1:123456789012:alias/mine");
    expect(() => new Haldane(other, "Haldane", { encryptionKey })).toThrow("is an alias");
    expect(JSON.stringify(propertiesOf(Template.fromStack(granted), "IAM::Policy"))).toContain(
      "kms:ResourceAliases",
    );
  });

  test("a bus and the name of a new one are not both taken", () => {
    const stack = newStack();
    const eventBus = EventBus.fromEventBusName(stack, "Bus", "mine");
    expect(() => new Haldane(stack, "Haldane", { eventBus, eventBusName: "other" })).toThrow("has both");
  });

  test("a secret's value in place of its name is refused, and not quoted", () => {
    const destinations = [{ name: "team", kind: "slack", secret: "https://hooks.example.com/token" }];
    expect(() => new Haldane(newStack(), "Haldane", { destinations })).toThrow(
      /^The secret of team(?!.*token)/,
    );
  });

  test("what would fail half way through a deployment, or at run time, is refused", () => {
    const providers = Array.from({ length: 50 }, (_, n) => ({
      name: `p${n}`,
      kind: "openai",
      url: `https://${"a".repeat(50)}.example.com`,
    }));
    expect(() => new Haldane(newStack(), "Haldane", { providers })).toThrow("Lambda holds 4096");
    const other = newStack();
    const encryptionKey = Alias.fromAliasName(other, "Alias", "alias/mine");
    expect(() => new Haldane(other, "Haldane", { encryptionKey })).toThrow("Key.fromLookup");
  });
});
