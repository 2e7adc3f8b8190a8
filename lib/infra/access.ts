import { Stack } from "aws-cdk-lib";
import { Policy, PolicyStatement } from "aws-cdk-lib/aws-iam";
import type { Construct } from "constructs";
import { SETTING_VARIABLES, type SettingName } from "../core/deployment/settings.ts";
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
    gateway: [...callModels, can.sendShadowCalls],
    shadow: callModels,
    api: [...steer, can.publish, can.startReleases, can.readAdminKey],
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

  for (const name of FUNCTION_NAMES) {
    const fn = functions[name];
    for (const statement of needs[name].flatMap(statementsOf)) fn.addToRolePolicy(statement);
    props.encryptionKey?.grant(fn, "kms:Decrypt", "kms:GenerateDataKey");
    const settings: Record<SettingName, string> = Object.assign(
      {},
      common,
      ...needs[name].map((each) => each.settings),
    );
    for (const [setting, value] of Object.entries(settings)) {
      fn.addEnvironment(SETTING_VARIABLES[setting as SettingName], value);
    }
  }
  if (props.judge)
    functions.api.addEnvironment(SETTING_VARIABLES.judge, Stack.of(scope).toJsonString(props.judge));
  functions.gateway.addEnvironment("HALDANE_STREAMING", String(props.streaming));

  // The state machine depends on the controller, and the controller on its role's own policy: this cannot go in there.
  functions.controller.role?.attachInlinePolicy(
    new Policy(scope, "HandOver", { statements: statementsOf(can.startReleases) }),
  );
}

function statementsOf({ allow }: Permission): PolicyStatement[] {
  return allow
    .filter(({ resources }) => resources?.length)
    .map((statement) => new PolicyStatement(statement));
}
