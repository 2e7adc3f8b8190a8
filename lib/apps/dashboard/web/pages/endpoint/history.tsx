import type { VNode } from "preact";
import type { AuditEntry } from "../../../../../core/audit/entry.ts";
import type { Release } from "../../../../../core/release/release.ts";
import { AuditTable } from "../../parts/audit.tsx";
import { StateBadge } from "../../parts/badge.tsx";
import { Section } from "../../parts/layout.tsx";
import { Loaded, More } from "../../parts/loaded.tsx";
import { Table } from "../../parts/table.tsx";
import { Time } from "../../parts/time.tsx";
import { LINK, type Place } from "../../state/places.ts";
import { useList } from "../../state/use-pages.ts";

const REFRESH_MS = 10_000;

export function History({ view: { endpoint, environment } }: { view: Place }): VNode {
  const releases = useList<Release>(
    `/v1/endpoints/${endpoint}/releases`,
    { environment, limit: 10 },
    REFRESH_MS,
  );
  const entries = useList<AuditEntry>(
    `/v1/endpoints/${endpoint}/audit`,
    { environment, limit: 20 },
    REFRESH_MS,
  );
  return (
    <>
      <Section title="Releases">
        <Loaded from={releases}>
          {(rows) => (
            <Table
              rows={rows}
              empty="There has been no release."
              columns={{
                Release: ({ id, baseline, candidate }) => (
                  <a class="whole" href={LINK.release(id)}>
                    {baseline && `${baseline.version} → `}
                    {candidate.version}
                  </a>
                ),
                State: (release) => <StateBadge release={release} />,
                Why: ({ reasons }) => reasons[0],
                Started: ({ startedAt, author }) => (
                  <>
                    <Time at={startedAt} /> <span class="quiet">by {author}</span>
                  </>
                ),
              }}
            />
          )}
        </Loaded>
        <More of={releases} />
      </Section>
      <Section title="Audit trail">
        <Loaded from={entries}>{(all) => <AuditTable entries={all} />}</Loaded>
        <More of={entries} />
      </Section>
    </>
  );
}
