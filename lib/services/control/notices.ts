import { auditWrites } from "../../adapters/store/audit.ts";
import { spentToday } from "../../adapters/store/counters.ts";
import { getModelDeprecations } from "../../adapters/store/models.ts";
import { keepNotice } from "../../adapters/store/notices.ts";
import type { Act, AuditEntry } from "../../core/audit/entry.ts";
import { budgetNotices, modelReminders, sunsetReminders } from "../../core/notices/notices.ts";
import type { Route } from "../../core/routing/route.ts";
import { untilWritten } from "../../core/util/retry.ts";
import { iso } from "../../core/util/time.ts";
import type { Services } from "./services.ts";

export async function warnOfRoute({ control, evidence, clock }: Services, route: Route): Promise<void> {
  if (route.archived) return;
  const nowMs = clock();
  for (const notice of sunsetReminders(route, nowMs)) await keepNotice(control, notice);
  if (route.dailyBudgetUsd === undefined) return;
  const spentUsd = await spentToday(evidence, route, nowMs);
  for (const notice of budgetNotices(route, spentUsd, nowMs)) await keepNotice(control, notice);
}

export async function warnOfModels({ control, clock }: Services): Promise<void> {
  for (const notice of modelReminders(await getModelDeprecations(control), clock()))
    await keepNotice(control, notice);
}

/** It takes the way of every other event, so that it tests all of it. */
export async function sendTestEvent(
  { control }: Services,
  { actor, nowMs, reason }: Act,
): Promise<AuditEntry> {
  const writes = auditWrites([
    { at: iso(nowMs), actor, action: "event.test", summary: "This is a test event.", reason },
  ]);
  await untilWritten(async () => (await control.transact(writes)) || undefined);
  return writes[0]?.body as AuditEntry;
}
