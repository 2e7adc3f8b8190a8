import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { may } from "../../../../core/access/permissions.ts";
import { isRolledBack } from "../../../../core/routing/versions.ts";
import type { Trend } from "../../../../core/traffic/trends.ts";
import { TRENDS, trendText } from "../../../../core/traffic/trends.ts";
import type { Overview } from "../../../api/routes/overview.ts";
import type { Tone } from "../parts/badge.tsx";
import { Badge, StateBadge } from "../parts/badge.tsx";
import { type Concern, concernsOf } from "../parts/concerns.ts";
import { Choice, Empty, Notice, PageHead, Section } from "../parts/layout.tsx";
import { Loaded } from "../parts/loaded.tsx";
import { Table } from "../parts/table.tsx";
import { Time } from "../parts/time.tsx";
import { HealthBadge, TrendPlot } from "../parts/trend.tsx";
import { LINK } from "../state/places.ts";
import { useSession } from "../state/session.ts";
import { useLoad } from "../state/use-load.ts";
import { RollBackRelease } from "./release/commands.tsx";

const REFRESH_MS = 5000;

/** No environment can have this name. */
const ALL = "All";

type Row = Overview & { concerns: Concern[] };

export function OverviewPage(): VNode {
  const { api, key } = useSession();
  const overview = useLoad("overview", () => api.all<Overview>("/v1/overview"), REFRESH_MS);
  const isOperator = may(key, "inspect");
  const [search, setSearch] = useState("");
  const [environment, setEnvironment] = useState(ALL);
  const environments = [...new Set(overview.loaded?.value.map((each) => each.environment))].sort();
  const filters = (
    <>
      <input
        type="search"
        aria-label="Search endpoints"
        placeholder="Search endpoints"
        value={search}
        onInput={(event) => setSearch(event.currentTarget.value)}
      />
      <Choice
        label="Environment"
        value={environment}
        options={[ALL, ...environments]}
        onChange={setEnvironment}
      />
    </>
  );
  return (
    <>
      <PageHead title="Overview" actions={filters}>
        {isOperator
          ? "What each endpoint serves, and what is being released."
          : "The endpoints that your key can call."}
      </PageHead>
      <Loaded from={overview}>
        {(endpoints) => {
          const rows = endpoints
            .filter(
              (each) =>
                each.endpoint.includes(search.trim().toLowerCase()) &&
                [ALL, each.environment].includes(environment),
            )
            .map((each) => ({ ...each, concerns: concernsOf(each, Date.now()) }))
            .sort((a, b) => rankOf(a) - rankOf(b));
          if (rows.length === 0 && endpoints.length > 0) return <Empty>No endpoint matches.</Empty>;
          return (
            <>
              {" "}
              <Concerns rows={rows} />
              <Section
                title="Endpoints"
                about={isOperator && "Requests and errors are of the last hour, estimated from samples."}
              >
                {isOperator ? <ForOperators rows={rows} /> : <ForIntegrators rows={rows} />}
              </Section>
            </>
          );
        }}
      </Loaded>
    </>
  );
}

function rankOf({ concerns, releaseId }: Row): number {
  const tests = [
    concerns.some(({ tone }) => tone === "bad"),
    releaseId && concerns.length > 0,
    concerns.length > 0,
    releaseId,
    true,
  ];
  return tests.findIndex(Boolean);
}

function Concerns({ rows }: { rows: Row[] }): VNode | null {
  const notices = rows.flatMap(({ endpoint, environment, concerns }) =>
    concerns.map(({ tone, label, text, link }) => (
      <Notice key={`${link} ${text}`} tone={tone}>
        <p>
          <a href={link}>
            <strong>
              {label}: {endpoint}
            </strong>
          </a>{" "}
          <span class="quiet">in {environment}</span>
        </p>
        <p>{text}</p>
      </Notice>
    )),
  );
  return notices.length > 0 ? <Section title="Needs attention">{notices}</Section> : null;
}

function nameOf(row: Row): VNode {
  return (
    <>
      <p>
        <a href={LINK.endpoint(row)}>
          <strong>{row.endpoint}</strong>
        </a>
      </p>
      <p class="quiet">{row.environment}</p>
    </>
  );
}

function healthOf({ status, stable, disabled }: Row): VNode {
  if (disabled) return <Badge tone="bad">Disabled</Badge>;
  return stable ? <HealthBadge health={status} /> : <Badge tone="idle">Not live</Badge>;
}

function trendOf(trend: Trend, tone?: Tone): (row: Row) => VNode | undefined {
  return (row) =>
    row.traffic?.total.samples ? (
      <a class="row share spark" href={LINK.endpoint(row, "traffic")}>
        <TrendPlot trend={trend} traffic={row.traffic} bars={20} tone={tone} />
        {trendText(trend, row.traffic.total)}
      </a>
    ) : undefined;
}

function ForOperators({ rows }: { rows: Row[] }): VNode {
  return (
    <Table
      rows={rows}
      empty={
        <>
          No endpoint has had a release. Begin with <code>haldane init summarize</code>, then{" "}
          <code>haldane release summarize</code>.
        </>
      }
      columns={{
        Endpoint: nameOf,
        Stable: ({ stable }) => stable?.version,
        "Latest event": ({ release, lastRollback }) =>
          // A release of another line may still be running, and needs its link.
          lastRollback && (!release || release.endedAt) ? (
            <div class="row">
              <Badge tone="warn">Rolled back</Badge>
              <span>{lastRollback.summary}</span>
              <span class="quiet">
                <Time at={lastRollback.at} />
              </span>
            </div>
          ) : (
            release && (
              <div class="row">
                <a href={LINK.release(release.id)}>{release.candidate.version}</a>
                <StateBadge release={release} />
                {release.endedAt && (
                  <span class="quiet">
                    <Time at={release.endedAt} />
                  </span>
                )}
              </div>
            )
          ),
        Health: healthOf,
        Requests: trendOf(TRENDS.requests),
        Errors: trendOf(TRENDS.errors, "bad"),
        Action: ({ release }) =>
          release && !release.endedAt && <RollBackRelease key={release.id} release={release} />,
      }}
    />
  );
}

function ForIntegrators({ rows }: { rows: Row[] }): VNode {
  return (
    <Table
      rows={rows}
      empty="Nothing that your key covers is live yet."
      columns={{
        Endpoint: nameOf,
        "Call it as": ({ endpoint, lines, released }) =>
          Object.entries(lines).map(([line, { version }]) => (
            <p key={line}>
              <code>
                {endpoint}@{line}
              </code>{" "}
              <span class="quiet">
                is {version}
                {isRolledBack({ released }, version) && ", which was rolled back"}
              </span>
            </p>
          )),
        Deprecated: (row) =>
          Object.keys(row.deprecations).length > 0 &&
          Object.entries(row.deprecations).map(([target, { sunsetAt }]) => (
            <p key={target}>
              <a href={LINK.deprecation(row, target)}>
                {row.endpoint}@{target}
              </a>{" "}
              {sunsetAt && (
                <span class="quiet">
                  sunset <Time at={sunsetAt} />
                </span>
              )}
            </p>
          )),
        Health: healthOf,
      }}
    />
  );
}
