import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { may } from "../../../../../core/access/permissions.ts";
import type { VersionSummary } from "../../../../../core/bundle/summary.ts";
import type { EndpointView } from "../../../../api/routes/endpoint-view.ts";
import { Changes } from "../../parts/changes.tsx";
import { Choice, Section } from "../../parts/layout.tsx";
import { Loaded, More } from "../../parts/loaded.tsx";
import { Table } from "../../parts/table.tsx";
import { Time } from "../../parts/time.tsx";
import { StartRelease, VersionBadge } from "../../parts/version.tsx";
import { LINK } from "../../state/places.ts";
import { useSession } from "../../state/session.ts";
import { useList } from "../../state/use-pages.ts";
import { Consumers } from "./consumers.tsx";

export function Versions({ view }: { view: EndpointView }): VNode {
  const { key } = useSession();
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
                      <a href={LINK.version(view, version)}>
                        <strong>{version}</strong>
                      </a>
                    </p>
                    {description && <p class="quiet">{description}</p>}
                  </>
                ),
                Status: ({ version }) => <VersionBadge view={view} version={version} />,
                Model: ({ models }) =>
                  models.map((model) => (
                    <p key={model}>
                      <code>{model}</code>
                    </p>
                  )),
                Published: ({ publishedAt, publishedBy }) => (
                  <>
                    <Time at={publishedAt} /> <span class="quiet">by {publishedBy}</span>{" "}
                  </>
                ),
                ...(may(key, "release") && {
                  Action: ({ version }: VersionSummary) => <StartRelease view={view} version={version} />,
                }),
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

function Compare({ view, versions }: { view: EndpointView; versions: string[] }): VNode {
  const [from, setFrom] = useState(versions[1] ?? "");
  const [to, setTo] = useState(versions[0] ?? "");
  const choices = (
    <div class="row">
      <Choice label="From" value={from} options={versions} onChange={setFrom} />
      <Choice label="To" value={to} options={versions} onChange={setTo} />
    </div>
  );
  return (
    <Section title="Compare" aside={choices}>
      <Changes place={view} from={from} to={to} />
    </Section>
  );
}
