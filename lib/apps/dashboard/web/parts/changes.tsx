import type { VNode } from "preact";
import type { Change } from "../../../../core/changelog/change.ts";
import { capitalized } from "../../../../core/text/format.ts";
import type { Place } from "../state/places.ts";
import { useSession } from "../state/session.ts";
import { useLoad } from "../state/use-load.ts";
import { Badge } from "./badge.tsx";
import { Diff } from "./diff.tsx";
import { Empty } from "./layout.tsx";
import { Loaded } from "./loaded.tsx";

/** What differs between two versions, by part. */
export function Changes({
  place: { endpoint, environment },
  from,
  to,
}: {
  place: Place;
  from: string;
  to: string;
}): VNode {
  const { api } = useSession();
  const diff = useLoad(`${endpoint} ${from} ${to}`, () =>
    api.get<{ changes: Change[] }>(`/v1/endpoints/${endpoint}/bundles/${to}/diff`, { from, environment }),
  );
  return (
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
  );
}
