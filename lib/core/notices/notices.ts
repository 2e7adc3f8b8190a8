// Warnings that time or spending makes due. Each has a name, under which it is given once.
import { type AuditDraft, HALDANE_ACTOR } from "../audit/entry.ts";
import type { ModelDeprecation } from "../routing/deprecation.ts";
import type { Route } from "../routing/route.ts";
import { routeEntry } from "../routing/route-change.ts";
import { formatValue } from "../text/format.ts";
import { DAY_MS, iso } from "../util/time.ts";

const NEARLY_SPENT = 0.8;
const REMINDER_DAYS = [1, 7, 30];

export interface Notice {
  name: string;
  entry: AuditDraft;
  /** After this it cannot be due again. */
  expiresAtMs: number;
}

/** A budget that is changed is warned of anew. */
export function budgetNotices(route: Route, spentUsd: number, nowMs: number): Notice[] {
  const { endpoint, environment, dailyBudgetUsd = Infinity } = route;
  if (spentUsd < NEARLY_SPENT * dailyBudgetUsd) return [];
  const isSpent = spentUsd >= dailyBudgetUsd;
  const action = isSpent ? "endpoint.budget_spent" : "endpoint.budget_nearly_spent";
  const consequence = isSpent
    ? "Its callers get 429 until midnight UTC."
    : "Once all is spent, its callers get 429.";
  const summary = `${endpoint} has spent ${formatValue(spentUsd, "usd")} of its daily budget of $${dailyBudgetUsd}. ${consequence}`;
  const day = Math.floor(nowMs / DAY_MS);
  return [
    {
      name: [action, endpoint, environment, day, dailyBudgetUsd].join(" "),
      entry: routeEntry(route, { actor: HALDANE_ACTOR, nowMs }, { action, summary }),
      expiresAtMs: (day + 1) * DAY_MS,
    },
  ];
}

export function sunsetReminders(route: Route, nowMs: number): Notice[] {
  const { endpoint, environment } = route;
  return Object.entries(route.deprecations).flatMap(([version, deprecation]) =>
    reminder(`${endpoint}@${version}`, deprecation, nowMs, {
      action: "deprecation.reminder",
      endpoint,
      environment,
      version,
    }),
  );
}

export function modelReminders(models: Record<string, ModelDeprecation>, nowMs: number): Notice[] {
  return Object.entries(models).flatMap(([model, deprecation]) =>
    reminder(`The model ${model}`, deprecation, nowMs, { action: "model.reminder" }),
  );
}

/** Only the latest that is due, so that a short notice brings one reminder and not three. */
function reminder(
  subject: string,
  { sunsetAt, reason }: ModelDeprecation,
  nowMs: number,
  about: Pick<AuditDraft, "action" | "endpoint" | "environment" | "version">,
): Notice[] {
  const sunsetMs = Date.parse(sunsetAt ?? "");
  const days = REMINDER_DAYS.find((each) => nowMs < sunsetMs && sunsetMs - nowMs <= each * DAY_MS);
  if (days === undefined) return [];
  const summary = `${subject} reaches its sunset within ${days === 1 ? "a day" : `${days} days`}, at ${sunsetAt}.`;
  return [
    {
      name: [about.action, subject, about.environment, sunsetAt, days].join(" "),
      entry: { at: iso(nowMs), actor: HALDANE_ACTOR, ...about, summary, reason },
      expiresAtMs: sunsetMs,
    },
  ];
}
