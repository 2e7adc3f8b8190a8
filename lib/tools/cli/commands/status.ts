import type { Command } from "commander";
import type { EndpointView } from "../../../apps/api/routes/endpoint-view.ts";
import type { Overview } from "../../../apps/api/routes/overview.ts";
import { reasonsBesideTable } from "../../../core/release/check-table.ts";
import { routingOf } from "../../../core/routing/changes.ts";
import { servedBy } from "../../../core/routing/resolve.ts";
import { nameOf } from "../../../core/routing/target.ts";
import { isRolledBack } from "../../../core/routing/versions.ts";
import type { Traffic } from "../../../core/traffic/report.ts";
import { TRENDS, trendText } from "../../../core/traffic/trends.ts";
import type { ReleaseView } from "../../../services/control/allowed-actions.ts";
import { type ApiClient, route } from "../shared/api-client.ts";
import type { CliContext } from "../shared/context.ts";
import { command, environmentOption } from "../shared/options.ts";
import { checksText, releaseText, verdictsText } from "../shared/release-text.ts";
import { shortTime, table } from "../shared/table.ts";
import { getEndpoint, isReleaseId, releaseIdOf } from "../shared/targets.ts";
import { healthText, sparkline, trafficText } from "../shared/traffic-text.ts";
import { type ReleaseOptions, reportRelease } from "./release.ts";

type ListOptions = ReleaseOptions & { search?: string; archived?: boolean };

export function registerStatus(program: Command, context: CliContext): void {
  command(program, "status [endpoint-or-release]", "Show every endpoint, one endpoint, or one release", [
    "status",
    "status summarize",
    "status summarize --wait",
  ])
    .option("-w, --wait", "show the release's progress until it ends; exit 1 unless it is promoted")
    .option("--search <text>", "list only the endpoints whose name has this")
    .option("--archived", "list the archived endpoints")
    .addOption(environmentOption())
    .action(async (target: string | undefined, options: ListOptions, self: Command) => {
      const api = context.api();
      const { environment, wait } = options;
      if (target === undefined) {
        if (wait) self.error("error: --wait needs an endpoint or a release");
        const [views, overview] = await Promise.all([
          api.list<EndpointView>("/v1/endpoints", {
            environment,
            archived: options.archived ? "true" : undefined,
          }),
          api.list<Overview>("/v1/overview"),
        ]);
        const endpoints = views
          .filter(({ endpoint }) => endpoint.includes(options.search?.toLowerCase() ?? ""))
          .map((view) => {
            const { status, traffic } =
              overview.find(
                (each) => each.endpoint === view.endpoint && each.environment === view.environment,
              ) ?? {};
            return { ...view, status, traffic };
          });
        return context.print(options, endpoints, () => overviewText(endpoints, context, options));
      }
      if (wait || isReleaseId(target)) {
        const release = await getRelease(api, await releaseIdOf(api, target, environment));
        if (wait) return reportRelease(context, release, options);
        return context.print(options, release, () => detailText(release, context));
      }
      const view = await getEndpoint(api, target, environment);
      const { role } = await api.json<{ role: string }>("GET", "/v1/me");
      const [release, traffic] =
        role === "consumer"
          ? []
          : await Promise.all([
              latestRelease(api, view),
              api.json<Traffic>("GET", route`/v1/endpoints/${view.endpoint}/traffic`, {
                query: { environment },
              }),
            ]);
      context.print(options, { ...view, release, traffic }, () =>
        [
          endpointText(view),
          traffic && trafficText(traffic, context),
          eventsText(view, context),
          release && detailText(release, context),
        ]
          .filter(Boolean)
          .join("\n\n"),
      );
    });
}

function getRelease(api: ApiClient, id: string): Promise<ReleaseView> {
  return api.json("GET", route`/v1/releases/${id}`);
}

async function latestRelease(
  api: ApiClient,
  { endpoint, environment, releaseId }: EndpointView,
): Promise<ReleaseView | undefined> {
  if (releaseId) return getRelease(api, releaseId);

  return (await api.list<ReleaseView>(route`/v1/endpoints/${endpoint}/releases`, { environment }, 1))[0];
}

type Listed = EndpointView & Partial<Pick<Overview, "status" | "traffic">>;

function overviewText(
  endpoints: Listed[],
  context: CliContext,
  { search, archived, environment }: ListOptions,
): string {
  if (endpoints.length === 0 && search) return `No endpoint's name has "${search}".`;
  if (endpoints.length === 0 && archived) return "No endpoint is archived.";
  if (endpoints.length === 0 && environment) return `There is no endpoint in ${environment}.`;
  if (endpoints.length === 0) return "No endpoint has had a release. Next: haldane init summarize";
  const rows = endpoints.map(
    ({ endpoint, environment, stable, candidate, releaseId, disabled, lastRollback, status, traffic }) => {
      const share = candidate?.percent ? `at ${candidate.percent}%` : "in shadow";
      return [
        endpoint,
        environment,
        `${stable?.version ?? "none"}${disabled ? ", disabled" : ""}`,
        status && healthText(status, context),
        traffic && sparkline(TRENDS.requests, traffic),
        traffic && trendText(TRENDS.errors, traffic.total),
        candidate ? `${candidate.version} ${share}` : releaseId && "evaluating",
        releaseId,
        lastRollback && `${shortTime(lastRollback.at)}: ${lastRollback.summary}`,
      ];
    },
  );
  const latest = endpoints.some(({ lastRollback }) => lastRollback) ? ["LATEST EVENT"] : [];
  return table([
    [
      "ENDPOINT",
      "ENVIRONMENT",
      "STABLE",
      "HEALTH",
      "REQUESTS, LAST HOUR",
      "ERRORS",
      "CANDIDATE",
      "RELEASE",
      ...latest,
    ],
    ...rows,
  ]);
}

function endpointText(view: EndpointView): string {
  const { endpoint, environment, stable, lines, deprecations, dailyBudgetUsd } = view;
  const rows = [
    ["", endpoint, stable ? stableText(view, undefined, stable.version) : "nothing is stable yet"],
    ...Object.entries(lines).map(([pin, { version }]) => [
      "",
      nameOf({ endpoint, pin }),
      stableText(view, pin, version),
    ]),
    ...Object.entries(deprecations).map(([target, { sunsetAt, successor }]) => [
      "",
      `${endpoint}@${target}`,
      ["deprecated", sunsetAt && `sunset ${shortTime(sunsetAt)}`, successor && `successor ${successor}`]
        .filter(Boolean)
        .join(", "),
    ]),
    ...(dailyBudgetUsd ? [["", "daily budget", `$${dailyBudgetUsd}`]] : []),
  ];
  return `${endpoint} in ${environment}\n${table(rows)}`;
}

/** A name's stable version, and what its callers get if that is something else. */
function stableText(view: EndpointView, pin: string | undefined, version: string): string {
  const served = servedBy(routingOf(view), pin, Date.now());
  const instead =
    served === version ? undefined : served ? `its callers get ${served}` : "its callers get 410";
  return [version, isRolledBack(view, version) && "rolled back", instead].filter(Boolean).join(", ");
}

/** What has happened since the release that is shown below it began or ended. */
function eventsText({ disabled, lastRollback }: EndpointView, context: CliContext): string {
  const stamp = ({ at, by, reason }: { at: string; by?: string; reason?: string }): string =>
    `${shortTime(at)}${by ? ` by ${by}` : ""}${reason ? `: ${reason}` : ""}`;
  const answer = disabled?.reply === undefined ? "503" : JSON.stringify(disabled.reply);
  return [
    disabled && `${context.paint("bad", "Disabled")} ${stamp(disabled)}\n  Callers get ${answer}.`,
    lastRollback &&
      `${context.paint("warn", "Latest event: rolled back")} ${stamp(lastRollback)}\n  ${lastRollback.summary}`,
  ]
    .filter(Boolean)
    .join("\n");
}

function detailText(release: ReleaseView, context: CliContext): string {
  return [
    releaseText({ ...release, reasons: reasonsBesideTable(release) }, context),
    checksText(release, context),
    verdictsText(release, context),
  ]
    .filter(Boolean)
    .join("\n\n");
}
