import { settingsFrom } from "../lib/core/deployment/settings.ts";
import type { StepInput, StepResult } from "../lib/core/release/step-result.ts";
import { runStep } from "../lib/services/control/controller.ts";
import { type Services, servicesFrom } from "../lib/services/control/services.ts";

let services: Services | undefined;

export async function handler({
  step,
  stateMachineArn,
}: {
  step: StepInput;
  stateMachineArn: string;
}): Promise<StepResult> {
  services ??= servicesFrom(settingsFrom(process.env), { stateMachineArn });
  const result = await runStep(services, step);
  services.log("info", "step", { ...result });
  return result;
}
