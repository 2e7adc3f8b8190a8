import { Duration, Names, Stack, Token } from "aws-cdk-lib";
import * as apigateway from "aws-cdk-lib/aws-apigateway";
import { LogGroup } from "aws-cdk-lib/aws-logs";
import { ARecord, RecordTarget } from "aws-cdk-lib/aws-route53";
import { ApiGateway } from "aws-cdk-lib/aws-route53-targets";
import { CfnWebACLAssociation } from "aws-cdk-lib/aws-wafv2";
import { Construct } from "constructs";
import { GATEWAY_PREFIXES, UNPREFIXED_ROUTES } from "../core/deployment/gateway-routes.ts";
import type { Functions } from "./functions.ts";
import { addGatewayResponses } from "./gateway-responses.ts";
import type { ResolvedProps } from "./props.ts";

const STAGE = "live";
/** API Gateway's quota in its smaller Regions. */
const LEAST_BURST_QUOTA = 1250;
const TO_GATEWAY = [
  ...UNPREFIXED_ROUTES.map(({ path, method }) => ({ path, methods: [method] })),
  ...GATEWAY_PREFIXES.map((prefix) => ({ path: `${prefix}/{proxy+}`, methods: ["GET", "POST"] })),
];
const GATEWAY_PATHS: string[] = TO_GATEWAY.map(({ path }) => path);
/**
 * The front door answers these itself: after a preflight that Lambda has throttled, a browser shows no error at all.
 * The wildcard stands for every header but `Authorization`.
 */
const PREFLIGHT: apigateway.CorsOptions = {
  allowOrigins: apigateway.Cors.ALL_ORIGINS,
  allowHeaders: ["*", "Authorization"],
  maxAge: Duration.hours(2),
};

/** One URL for the gateway and the control API. */
export class FrontDoor extends Construct {
  readonly restApi: apigateway.RestApi;
  /** Without a trailing slash. It does not depend on the stage, so the functions behind it can be told it. */
  readonly url: string;

  constructor(scope: Construct, id: string, { gateway, api }: Functions, props: ResolvedProps) {
    super(scope, id);
    const { domain, webAclArn, requestsPerSecond, emulatorUrl } = props;

    const restApi = new apigateway.RestApi(this, "RestApi", {
      restApiName: Names.uniqueResourceName(scope, { separator: "-" }),
      // An edge endpoint drops a stream that is idle for 30 seconds.
      endpointTypes: [apigateway.EndpointType.REGIONAL],
      // That role is one setting for the whole account, which two stacks would fight over.
      cloudWatchRole: false,
      deployOptions: {
        stageName: STAGE,
        throttlingRateLimit: requestsPerSecond,
        throttlingBurstLimit: props.burstRequests ?? defaultBurstFor(requestsPerSecond),
        ...(props.accessLogs && accessLogsOf(new LogGroup(this, "Logs", { retention: props.logRetention }))),
      },
      disableExecuteApiEndpoint: domain && true,
      domainName: domain && {
        domainName: domain.name,
        certificate: domain.certificate,
        securityPolicy: apigateway.SecurityPolicy.TLS_1_2,
      },
    });
    restApi.node.tryRemoveChild("Endpoint");
    addGatewayResponses(restApi);
    this.restApi = restApi;

    // One permission for the API, not one a method: a function's policy holds only 20 KB.
    const shared = { scopePermissionToMethod: false };
    const streamed = {
      responseTransferMode: apigateway.ResponseTransferMode.STREAM,
      timeout: Duration.minutes(15),
    };
    const toGateway = new apigateway.LambdaIntegration(gateway, {
      ...shared,
      ...(props.streaming && streamed),
    });
    for (const { path, methods } of TO_GATEWAY) {
      const resource = restApi.root.resourceForPath(path);
      resource.addMethod("ANY", toGateway);
      resource.addCorsPreflight({ ...PREFLIGHT, allowMethods: methods });
    }
    routeTheRest(restApi.root, new apigateway.LambdaIntegration(api, shared));

    if (webAclArn)
      new CfnWebACLAssociation(this, "WebAcl", { webAclArn, resourceArn: restApi.deploymentStage.stageArn });
    if (domain?.hostedZone) {
      const target = RecordTarget.fromAlias(new ApiGateway(restApi));
      new ARecord(this, "Alias", { zone: domain.hostedZone, recordName: `${domain.name}.`, target });
    }

    const { region, urlSuffix } = Stack.of(this);
    if (emulatorUrl) this.url = `${emulatorUrl}/_aws/execute-api/${restApi.restApiId}/${STAGE}`;
    else if (domain) this.url = `https://${domain.name}`;
    else this.url = `https://${restApi.restApiId}.execute-api.${region}.${urlSuffix}/${STAGE}`;
  }
}

function defaultBurstFor(requestsPerSecond: number): number {
  return Token.isUnresolved(requestsPerSecond)
    ? LEAST_BURST_QUOTA
    : Math.min(2 * requestsPerSecond, LEAST_BURST_QUOTA);
}

/** With the id that the front door's own errors carry, and neither a header nor a query. */
function accessLogsOf(logGroup: LogGroup): apigateway.StageOptions {
  const { AccessLogField: field } = apigateway;
  const line = {
    requestId: field.contextRequestId(),
    time: field.contextRequestTime(),
    ip: field.contextIdentitySourceIp(),
    method: field.contextHttpMethod(),
    path: field.contextPath(),
    status: field.contextStatus(),
    latencyMs: field.contextResponseLatency(),
    error: field.contextErrorResponseType(),
    integrationStatus: field.contextIntegrationStatus(),
  };
  return {
    accessLogDestination: new apigateway.LogGroupLogDestination(logGroup),
    accessLogFormat: apigateway.AccessLogFormat.custom(JSON.stringify(line)),
  };
}

/**
 * Gives each resource of a gateway path a method and a catch-all of its own, so that no route depends on
 * API Gateway falling back to a catch-all further up. A resource may have only one variable child.
 */
function routeTheRest(resource: apigateway.IResource, integration: apigateway.Integration): void {
  const children = resource.node.children.filter((child) => child instanceof apigateway.Resource);
  if (!GATEWAY_PATHS.includes(resource.path)) resource.addMethod("ANY", integration);
  if (!resource.path.endsWith("+}") && !children.some(({ path }) => path.endsWith("}")))
    resource.addResource("{proxy+}").addMethod("ANY", integration);
  for (const child of children) routeTheRest(child, integration);
}
