import { warmUpSchemaChecks } from "../../../core/behavior/checks.ts";
import type { RunInput } from "../../../core/bundle/request.ts";
import type { Plan } from "./plan.ts";

/** By then the call is on its way, which matters since the work holds the thread. */
const AFTER_MS = 100;

/**
 * Uses the wait for a model to load what measuring its tool calls would need. Clear the timer when it has answered: from then on
 * the work would delay the response, and is done only if it is needed.
 */
export function warmUpForTools(plan: Plan, input: RunInput): NodeJS.Timeout | undefined {
  if (!plan.record || (!input.params?.tools && !plan.stable.bundle.tools)) return undefined;
  return setTimeout(() => warmUpSchemaChecks().catch(() => {}), AFTER_MS);
}
