import type { VNode } from "preact";
import { may } from "../../../../../core/access/permissions.ts";
import { previousDefault } from "../../../../../core/routing/versions.ts";
import type { EndpointView } from "../../../../api/routes/endpoint-view.ts";
import { Badge } from "../../parts/badge.tsx";
import { Command } from "../../parts/command.tsx";
import { Notice, PageHead } from "../../parts/layout.tsx";
import { Loaded } from "../../parts/loaded.tsx";
import { RollbackPreview } from "../../parts/rollback-preview.tsx";
import { Time } from "../../parts/time.tsx";
import { LINK, type Place } from "../../state/places.ts";
import { useSession } from "../../state/session.ts";
import { useEndpoint } from "../../state/use-endpoint.ts";
import { Behaviour } from "./behaviour.tsx";
import { Calling } from "./calling.tsx";
import { Cards } from "./cards.tsx";
import { Changelog } from "./changelog.tsx";
import { History } from "./history.tsx";
import { Sunsets } from "./sunsets.tsx";
import { RecentTraffic } from "./traffic.tsx";
import { Versions } from "./versions.tsx";

interface Tab {
  name: string;
  title: string;
  Content(props: { view: EndpointView }): VNode;
  isInternal?: boolean;
}

const TABS: Tab[] = [
  { name: "versions", title: "Versions", Content: Versions, isInternal: true },
  { name: "traffic", title: "Traffic", Content: RecentTraffic, isInternal: true },
  { name: "calling", title: "Call it", Content: Calling },
  { name: "changelog", title: "Changelog", Content: Changelog },
  { name: "behaviour", title: "Behaviour", Content: Behaviour },
  { name: "sunsets", title: "Sunsets", Content: Sunsets },
  { name: "cards", title: "Cards", Content: Cards },
  { name: "history", title: "History", Content: History, isInternal: true },
];

export function EndpointPage({ place, tab }: { place: Place; tab?: string }): VNode {
  const { key } = useSession();
  const endpoint = useEndpoint(place);
  const view = endpoint.loaded?.value;
  const tabs = TABS.filter(({ isInternal }) => !isInternal || may(key, "inspect"));
  const current = tabs.find(({ name }) => name === tab) ?? tabs[0];
  return (
    <>
      <PageHead
        title={place.endpoint}
        trail={[["Overview", LINK.overview]]}
        badge={
          view &&
          (view.disabled ? (
            <Badge tone="bad">Disabled</Badge>
          ) : view.stable ? (
            <Badge tone="idle" icon="steps">
              {view.stable.version} is stable
            </Badge>
          ) : (
            <Badge tone="idle">Not live</Badge>
          ))
        }
        actions={
          view && (
            <>
              <KillSwitch view={view} />
              <RollBack view={view} />
            </>
          )
        }
      >
        In {place.environment}
        {view?.dailyBudgetUsd && ` · daily budget $${view.dailyBudgetUsd}`}
      </PageHead>
      {view?.disabled && (
        <Notice tone="bad">
          <p>
            Disabled <Time at={view.disabled.at} />: no model is called. {view.disabled.reason}
          </p>
        </Notice>
      )}
      {view?.lastRollback && (
        <Notice tone="warn">
          <p>
            Rolled back <Time at={view.lastRollback.at} />: {view.lastRollback.summary}{" "}
            {view.lastRollback.reason}
          </p>
        </Notice>
      )}
      {view?.releaseId && (
        <Notice tone="busy">
          <p>
            <a href={LINK.release(view.releaseId)}>A release is running</a>
            {view.candidate &&
              `: ${view.candidate.version} ${view.candidate.percent ? `has ${view.candidate.percent}% of the traffic` : "is in shadow"}.`}
          </p>
        </Notice>
      )}
      <nav class="tabs" aria-label="Endpoint">
        {tabs.map((each) => (
          <a
            key={each.name}
            href={LINK.endpoint(place, each.name)}
            aria-current={each === current ? "page" : undefined}
          >
            {each.title}
          </a>
        ))}
      </nav>
      <Loaded from={endpoint}>{(loaded) => current && <current.Content view={loaded} />}</Loaded>
    </>
  );
}

/** A running release is rolled back on its own page. This undoes the last promotion. */
function RollBack({ view }: { view: EndpointView }): VNode | null {
  const { endpoint, environment, stable, releaseId } = view;
  const to = stable && !releaseId ? previousDefault(view, stable.version) : undefined;
  if (!stable || !to) return null;
  return (
    <Command
      key={stable.version}
      label={`Roll back to ${to.version}`}
      icon="undo"
      look="danger"
      question={`Take ${endpoint} back to ${to.version}?`}
      effect={`Within 5 seconds it serves in place of ${stable.version} in ${environment}.`}
      path={`/v1/endpoints/${endpoint}/rollback`}
      query={{ environment }}
      preview={<RollbackPreview place={view} version={stable.version} />}
      body={{ version: stable.version }}
    />
  );
}

function KillSwitch({ view: { endpoint, environment, disabled } }: { view: EndpointView }): VNode {
  const action = disabled ? "enable" : "disable";
  return (
    <Command
      key={action}
      label={disabled ? "Enable" : "Disable"}
      icon={disabled ? "play" : "pause"}
      question={`${disabled ? "Enable" : "Disable"} ${endpoint} in ${environment}?`}
      effect={
        disabled
          ? "Within 5 seconds it calls its model again."
          : "Within 5 seconds it calls no model, and every caller of every version gets an error."
      }
      path={`/v1/endpoints/${endpoint}/${action}`}
      query={{ environment }}
    />
  );
}
