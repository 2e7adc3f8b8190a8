import type { VNode } from "preact";
import { howToTurnAway } from "../../../../core/routing/command-line.ts";
import type { RollbackResult } from "../../../api/routes/rollback.ts";
import type { Place } from "../state/places.ts";
import { useSession } from "../state/session.ts";
import { useLoad } from "../state/use-load.ts";
import { Badge } from "./badge.tsx";
import { Loaded } from "./loaded.tsx";
import { Table } from "./table.tsx";

/** A dry run of rolling a version back. The command does not wait for it. */
export function RollbackPreview({ place, version }: { place: Place; version: string }): VNode {
  const { api } = useSession();
  const { endpoint, environment } = place;
  const preview = useLoad(`${endpoint} ${environment} ${version}`, () =>
    api.post<RollbackResult>(
      `/v1/endpoints/${endpoint}/rollback`,
      { environment },
      { version, dryRun: true },
    ),
  );
  return (
    <Loaded from={preview}>
      {({ names = [] }) => (
        <>
          <Table
            rows={names}
            empty="No name has a version."
            columns={{
              Name: ({ name }) => <code>{name}</code>,
              Now: ({ before, canary }) => (canary ? `${before} or ${canary}` : before),
              Afterwards: ({ after, rolledBack }) =>
                rolledBack ? <Badge tone="bad">Still {after}</Badge> : (after ?? "An error"),
              Consumers: ({ consumers }) => consumers?.join(", ") ?? "Not known",
            }}
          />
          {[...new Set(names.flatMap(({ after, rolledBack }) => (rolledBack && after) || []))].map((kept) => (
            <p key={kept} class="quiet">
              {howToTurnAway(place, kept)}
            </p>
          ))}
        </>
      )}
    </Loaded>
  );
}
