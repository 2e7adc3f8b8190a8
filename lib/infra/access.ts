import { Stack, Token, Tokenization } from "aws-cdk-lib";
import { Policy, PolicyStatement } from "aws-cdk-lib/aws-iam";
import type { Construct } from "constructs";
import { SETTING_VARIABLES, type SettingName } from "../core/deployment/settings.ts";
import { HaldaneError } from "../core/util/errors.ts";
import { FUNCTION_NAMES, type FunctionName } from "./function-code.ts";
import { type Permission, permissionsOf } from "./permissions.ts";
import type { ResolvedProps } from "./props.ts";
import type { Resources } from "./resources.ts";

/** Gives each function its permissions, and the settings that say where to use them. */
export function grantAccess(scope: Construct, resources: Resources, props: ResolvedProps): void {
  const { functions, storage, frontDoor } = resources;
  const can = permissionsOf(Stack.of(scope), resources, props);

  const callModels = [
    can.readControl,
    can.readEvidence,
    can.writeEvidence,
    can.readBundles,
    can.callProviders,
  ];
  const steer = [
    can.readControl,
    can.writeControl,
    can.readEvidence,
    can.readBundles,
    can.readSuites,
    can.keepReports,
  ];
  const needs: Record<FunctionName, Permission[]> = {
    gateway: [...callModels, can.readToolCalls, can.sendShadowCalls],
    shadow: callModels,
    api: [
      ...steer,
      can.publish,
      can.startReleases,
      can.readAdminKey,
      can.runEvals,
      ...(props.destinations.length > 0 ? [can.probeDestinations] : []),
    ],
    controller: [...steer, can.readAlarms],
    evaluator: [...callModels, can.readSuites, can.keepReports],
    reconciler: [
      ...steer,
      can.runEvals,
      can.startReleases,
      can.watchReleases,
      can.readAdminKey,
      can.relayEvents,
    ],
    relay: [can.relayEvents],
    notifier: [can.deliverEvents],
  };
  const common = {
    controlTable: storage.controlTable.tableName,
    evidenceTable: storage.evidenceTable.tableName,
    bucket: storage.bucket.bucketName,
    providers: Stack.of(scope).toJsonString(props.providers),
    publicUrl: frontDoor.url,
    minNoticeDays: String(props.minNoticeDays),
  };
  const own: Partial<Record<FunctionName, Partial<Record<SettingName, string>>>> = {
    api: {
      ...(props.judge && { judge: Stack.of(scope).toJsonString(props.judge) }),
      gatewayFunction: functions.gateway.functionName,
      controllerFunction: functions.controller.functionName,
    },
    controller: { shadowConcurrency: Tokenization.stringifyNumber(props.shadowConcurrency) },
  };

  for (const name of FUNCTION_NAMES) {
    const fn = functions[name];
    for (const statement of needs[name].flatMap(statementsOf)) fn.addToRolePolicy(statement);
    props.encryptionKey?.grant(fn, "kms:Decrypt", "kms:GenerateDataKey");
    const settings: Record<SettingName, string> = Object.assign(
      {},
      common,
      own[name],
      ...needs[name].map((each) => each.settings),
    );
    checkSize(scope, name, settings, props);
    for (const [setting, value] of Object.entries(settings)) {
      fn.addEnvironment(SETTING_VARIABLES[setting as SettingName], value);
    }
  }
  functions.gateway.addEnvironment("HALDANE_STREAMING", String(props.streaming));

  // The state machine depends on the controller, and the controller on its role's own policy: this cannot go in there.
  functions.controller.role?.attachInlinePolicy(
    new Policy(scope, "HandOver", { statements: statementsOf(can.startReleases) }),
  );
  // Nor can a statement that names the function itself.
  functions.api.role?.attachInlinePolicy(
    new Policy(scope, "Diagnose", { statements: statementsOf(can.diagnose) }),
  );
}

const ENVIRONMENT_BYTES = 4096;
/** For the stack's name, and the other variables that are not settings. */
const OTHER_BYTES = 200;
/**
 * A generous length for a name, URL or ARN that only CloudFormation will know. What it leaves over covers the escaped
 * quotes of the JSON settings, which Lambda counts too.
 */
const TOKEN_BYTES = 130;

/** Lambda would refuse the function half way through a deployment. */
function checkSize(
  scope: Construct,
  name: FunctionName,
  settings: Record<string, string>,
  props: ResolvedProps,
): void {
  const sized = (_: string, value: unknown): unknown =>
    typeof value === "string" && Token.isUnresolved(value) ? "x".repeat(TOKEN_BYTES) : value;
  const variables = Object.entries(settings).map(([setting, value]) => [
    SETTING_VARIABLES[setting as SettingName],
    setting === "providers" || setting === "destinations" || setting === "judge" ? props[setting] : value,
  ]);
  const bytes = Buffer.byteLength(JSON.stringify(Object.fromEntries(variables), sized)) + OTHER_BYTES;
  if (bytes <= ENVIRONMENT_BYTES) return;
  const message = `The ${name} function of ${scope.node.path} would get about ${bytes} bytes of settings, and Lambda holds ${ENVIRONMENT_BYTES}. Use fewer providers or destinations, or name secrets by name and not by ARN.`;
  throw new HaldaneError("invalid", "invalid_deployment", message);
}

function statementsOf({ allow }: Permission): PolicyStatement[] {
  return allow
    .filter(({ resources }) => resources?.length)
    .map((statement) => new PolicyStatement(statement));
}
