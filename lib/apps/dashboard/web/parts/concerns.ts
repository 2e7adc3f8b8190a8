import { routingOf } from "../../../../core/routing/changes.ts";
import { servedBy } from "../../../../core/routing/resolve.ts";
import { isRolledBack } from "../../../../core/routing/versions.ts";
import { capitalized, listed } from "../../../../core/text/format.ts";
import { DAY_MS } from "../../../../core/util/time.ts";
import type { Overview } from "../../../api/routes/overview.ts";
import { LINK } from "../state/places.ts";
import { lookOfMetric } from "./metric.ts";
import { fromNow } from "./time.tsx";

/** Something that a person should look at. */
export interface Concern {
  tone: "bad" | "warn";
  /** A word or two, for a badge. */
  label: string;
  text: string;
  link: string;
}

const STOP_NOTED_MS = DAY_MS;
const SUNSET_NOTED_MS = 30 * DAY_MS;

/** The most pressing first. */
export function concernsOf(overview: Overview, nowMs: number): Concern[] {
  return [
    ...ofTraffic(overview),
    ...ofRoute(overview, nowMs),
    ...ofRelease(overview, nowMs),
    ...ofStable(overview),
    ...ofSunsets(overview, nowMs),
  ];
}

function ofTraffic(overview: Overview): Concern[] {
  const { status, traffic } = overview;
  if (status !== "failing" && status !== "degraded") return [];
  const text = traffic?.reason ?? "Its recent calls have had trouble.";
  const tone = status === "failing" ? "bad" : "warn";
  return [{ tone, label: capitalized(status), text, link: LINK.endpoint(overview, "traffic") }];
}

function ofRoute(overview: Overview, nowMs: number): Concern[] {
  const { endpoint, lines, disabled, lastRollback } = overview;
  const link = LINK.endpoint(overview);
  const concerns: Concern[] = [];
  if (disabled) {
    const text = `It was disabled ${fromNow(disabled.at)}, and calls no model. ${disabled.reason ?? ""}`;
    concerns.push({ tone: "bad", label: "Disabled", text, link });
  }
  if (lastRollback && nowMs - Date.parse(lastRollback.at) <= STOP_NOTED_MS)
    concerns.push({ tone: "warn", label: "Rolled back", text: lastRollback.summary, link });
  for (const line of Object.keys(lines)) {
    const version = servedBy(routingOf(overview), line, nowMs);
    if (!isRolledBack(overview, version)) continue;
    const text = `${endpoint}@${line} still gets ${version}, which was rolled back.`;
    concerns.push({ tone: "warn", label: "Rolled back", text, link });
  }
  return concerns;
}

function ofRelease({ release, candidate }: Overview, nowMs: number): Concern[] {
  if (!release) return [];
  const { id, state, hold, paused, reasons, endedAt } = release;
  const { version } = release.candidate;
  const concern = (tone: Concern["tone"], label: string, text: string): Concern[] => [
    { tone, label, text, link: LINK.release(id) },
  ];

  if (endedAt) {
    if (state === "promoted" || nowMs - Date.parse(endedAt) > STOP_NOTED_MS) return [];
    const fate = state === "inconclusive" ? "ended inconclusive" : `was ${state.replace("_", " ")}`;
    return concern("warn", "Release stopped", `${version} ${fate} ${fromNow(endedAt)}. ${reasons[0] ?? ""}`);
  }
  if (candidate && Date.parse(candidate.leaseExpiresAt) < nowMs) {
    return concern(
      "bad",
      "Lease expired",
      `Nothing has renewed the share of ${version}, so stable serves everything.`,
    );
  }
  if (paused)
    return concern(
      "warn",
      "Paused",
      `${version} is paused, and its deadline is ${fromNow(release.deadlineAt)}.`,
    );
  if (hold?.waitingFor === "approval")
    return concern("warn", "Needs approval", `${version} waits for an approval.`);
  if (hold?.waitingFor === "review")
    return concern("warn", "Needs review", `${version} is held. ${reasons[0] ?? ""}`);
  const isStuck =
    hold?.waitingFor === "budget" ||
    hold?.waitingFor === "split" ||
    hold?.waitingFor === "endpoint" ||
    (hold?.waitingFor === "evidence" && state !== "evaluating");
  return isStuck ? concern("warn", "Held", `${version} is held. ${reasons[0] ?? ""}`) : [];
}

function ofStable(overview: Overview): Concern[] {
  return overview.health.flatMap(({ version, drifted, modelDeprecation }): Concern[] => {
    const metrics = listed(drifted.map((name) => lookOfMetric(name).label.toLowerCase()));
    const ending = modelDeprecation?.sunsetAt ? `, with a sunset ${fromNow(modelDeprecation.sunsetAt)}` : "";
    const drift: Concern = {
      tone: "bad",
      label: "Drifted",
      text: `${version} has drifted in ${metrics}.`,
      link: LINK.endpoint(overview, "behaviour"),
    };
    const model: Concern = {
      tone: "warn",
      label: "Model deprecated",
      text: `A model behind ${version} is deprecated${ending}.`,
      link: LINK.endpoint(overview, "sunsets"),
    };
    return [...(drifted.length > 0 ? [drift] : []), ...(modelDeprecation ? [model] : [])];
  });
}

function ofSunsets(overview: Overview, nowMs: number): Concern[] {
  return Object.entries(overview.deprecations).flatMap(([target, { sunsetAt }]): Concern[] => {
    const leftMs = Date.parse(sunsetAt ?? "") - nowMs;
    if (!sunsetAt || leftMs < 0 || leftMs > SUNSET_NOTED_MS) return [];
    const text = `${overview.endpoint}@${target} ends ${fromNow(sunsetAt)}.`;
    return [{ tone: "warn", label: "Sunset soon", text, link: LINK.deprecation(overview, target) }];
  });
}
