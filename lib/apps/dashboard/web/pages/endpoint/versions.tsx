import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { VersionSummary } from "../../../../../core/bundle/summary.ts";
import type { Change } from "../../../../../core/changelog/change.ts";
import { deprecationStatusOf } from "../../../../../core/routing/deprecation-status.ts";
import { capitalized } from "../../../../../core/text/format.ts";
import type { EndpointView } from "../../../../api/routes/endpoint-view.ts";
import { Badge } from "../../parts/badge.tsx";
import { Diff } from "../../parts/diff.tsx";
import { Choice, Empty, Section } from "../../parts/layout.tsx";
import { Loaded, More } from "../../parts/loaded.tsx";
import { Table } from "../../parts/table.tsx";
import { Time } from "../../parts/time.tsx";
import { useSession } from "../../state/session.ts";
import { useLoad } from "../../state/use-load.ts";
import { useList } from "../../state/use-pages.ts";
import { Consumers } from "./consumers.tsx";

export function Versions({ view }: { view: EndpointView }): VNode {
  const { endpoint, environment } = view;
  const versions = useList<VersionSummary>(`/v1/endpoints/${endpoint}/bundles`, { environment, limit: 15 });
  const names = versions.loaded?.value.map(({ version }) => version) ?? [];
  return (
    <>
      <Section title="Versions">
        <Loaded from={versions}>
          {(rows) => (
            <Table
              rows={rows}
              empty="No version is published."
              columns={{
                Version: ({ version, description }) => (
                  <>
                    <p>
                      <strong>{version}</strong>
                    </p>
                    {description && <p class="quiet">{description}</p>}
                  </>
                ),
                Status: ({ version }) => <VersionStatus view={view} version={version} />,
                Model: ({ models }) =>
                  models.map((model) => (
                    <p key={model}>
                      <code>{model}</code>
                    </p>
                  )),
                Published: ({ publishedAt, publishedBy }) => (
                  <>
                    <Time at={publishedAt} /> <span class="quiet">by {publishedBy}</span>
                  </>
                ),
              }}
            />
          )}
        </Loaded>
        <More of={versions} />
      </Section>
      {names.length > 1 && <Compare view={view} versions={names} />}
      <Consumers view={view} />
    </>
  );
}

function VersionStatus({ view, version }: { view: EndpointView; version: string }): VNode {
  const deprecated = deprecationStatusOf(view.deprecations, version, Date.now());
  const released = view.released.find((each) => each.version === version);
  if (version === view.candidate?.version) return <Badge tone="busy">Candidate</Badge>;
  if (!released) return <Badge tone="idle">Never stable</Badge>;
  if (released.rolledBack) return <Badge tone="bad">Rolled back</Badge>;
  if (deprecated?.closed?.by === "sunset") return <Badge tone="bad">Ended</Badge>;
  if (deprecated) return <Badge tone="warn">Deprecated</Badge>;
  if (Object.values(view.lines).some((stable) => stable.version === version))
    return <Badge tone="good">Stable</Badge>;
  return <Badge tone="idle">Superseded</Badge>;
}

function Compare({
  view: { endpoint, environment },
  versions,
}: {
  view: EndpointView;
  versions: string[];
}): VNode {
  const { api } = useSession();
  const [from, setFrom] = useState(versions[1] ?? "");
  const [to, setTo] = useState(versions[0] ?? "");
  const diff = useLoad(`${from} ${to}`, () =>
    api.get<{ changes: Change[] }>(`/v1/endpoints/${endpoint}/bundles/${to}/diff`, { from, environment }),
  );
  const choices = (
    <div class="row">
      <Choice label="From" value={from} options={versions} onChange={setFrom} />
      <Choice label="To" value={to} options={versions} onChange={setTo} />
    </div>
  );
  return (
    <Section title="Compare" aside={choices}>
      <Loaded from={diff}>
        {({ changes }) =>
          changes.length === 0 ? (
            <Empty>These two have the same content.</Empty>
          ) : (
            <div class="card padded stack">
              {changes.map(({ part, bump, summary, detail }) => (
                <div key={summary} class="stack close">
                  <div class="row">
                    <h3>{capitalized(part)}</h3>
                    <span>{summary}</span>
                    {bump !== "patch" && (
                      <Badge tone={bump === "major" ? "warn" : "idle"}>{capitalized(bump)}</Badge>
                    )}
                  </div>
                  {detail && <Diff text={detail} />}
                </div>
              ))}
            </div>
          )
        }
      </Loaded>
    </Section>
  );
}
