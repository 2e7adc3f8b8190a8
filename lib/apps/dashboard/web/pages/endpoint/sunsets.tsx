import type { VNode } from "preact";
import { may } from "../../../../../core/access/permissions.ts";
import { routingOf } from "../../../../../core/routing/changes.ts";
import { servedBy } from "../../../../../core/routing/resolve.ts";
import type { ConsumerUsage } from "../../../../../core/routing/usage.ts";
import { includes } from "../../../../../core/routing/versions.ts";
import { listed } from "../../../../../core/text/format.ts";
import type { EndpointView } from "../../../../api/routes/endpoint-view.ts";
import type { Overview } from "../../../../api/routes/overview.ts";
import { Badge, type Tone } from "../../parts/badge.tsx";
import { Section } from "../../parts/layout.tsx";
import { Loaded } from "../../parts/loaded.tsx";
import { Table } from "../../parts/table.tsx";
import { dayAndTime, Time } from "../../parts/time.tsx";
import { LINK } from "../../state/places.ts";
import { useSession } from "../../state/session.ts";
import { useUsage } from "../../state/use-endpoint.ts";
import { useLoad } from "../../state/use-load.ts";

interface Day {
  at: string;
  tone: Tone;
  what: string;
  /** A version or a line. */
  target: string;
  note?: string;
}

/** Every announced date of the given deprecations, in order. */
export function daysOf(deprecations: EndpointView["deprecations"], health: Overview["health"] = []): Day[] {
  const ofVersions = Object.entries(deprecations).flatMap(
    ([target, { deprecatedAt, brownouts, sunsetAt, atSunset, successor, reason }]): Day[] => {
      const then = atSunset === "gone" ? "It answers 410." : `${successor} answers in its place.`;
      return [
        { at: deprecatedAt, tone: "idle", what: "Deprecated", target, note: reason },
        ...brownouts.map(
          ({ from, until }): Day => ({
            at: from,
            tone: "warn",
            what: "Brownout",
            target,
            note: `Until ${dayAndTime.format(new Date(until))}. ${then}`,
          }),
        ),
        ...(sunsetAt ? [{ at: sunsetAt, tone: "bad", what: "Sunset", target, note: then } as const] : []),
      ];
    },
  );
  const ofModels = health.flatMap(({ version: target, modelDeprecation: model }): Day[] => {
    if (!model) return [];
    const deprecated: Day = {
      at: model.deprecatedAt,
      tone: "idle",
      what: "Model deprecated",
      target,
      note: model.reason,
    };
    const note = "The provider ends a model that this version uses.";
    return model.sunsetAt
      ? [deprecated, { at: model.sunsetAt, tone: "warn", what: "Model ends", target, note }]
      : [deprecated];
  });
  return [...ofVersions, ...ofModels].sort((a, b) => a.at.localeCompare(b.at));
}

/** Those whose calls, asked as they were, would be answered by the version or line. */
function callersOf(view: EndpointView, target: string, usage: ConsumerUsage[]): ConsumerUsage[] {
  const { [target]: _, ...deprecations } = view.deprecations;
  const routing = { ...routingOf(view), deprecations };
  return usage.filter(({ asked }) => includes(target, servedBy(routing, asked, Date.now())));
}

export function Sunsets({ view }: { view: EndpointView }): VNode {
  const { api } = useSession();
  const usage = useUsage(view).loaded?.value;
  const health = useLoad(LINK.endpoint(view), async () => {
    const all = await api.all<Overview>("/v1/overview");
    return all.find(
      ({ endpoint, environment }) => endpoint === view.endpoint && environment === view.environment,
    )?.health;
  });
  return (
    <Section
      title="Deprecation calendar"
      about="Every announced date, and who called in the last 30 days in a way that it affects."
    >
      <Loaded from={health}>
        {(loaded) => <Calendar view={view} days={daysOf(view.deprecations, loaded)} usage={usage} />}
      </Loaded>
    </Section>
  );
}

export function Calendar({
  view,
  days,
  usage,
}: {
  view: EndpointView;
  days: Day[];
  usage?: ConsumerUsage[];
}): VNode {
  const { key } = useSession();
  function affected({ target }: Day): VNode | string | undefined {
    const names = usage && [...new Set(callersOf(view, target, usage).map(({ consumer }) => consumer))];
    if (may(key, "inspect")) return names && (listed(names) || "Nobody");
    return names && (names.length > 0 ? <Badge tone="warn">You</Badge> : "Not you");
  }
  return (
    <Table
      rows={days}
      empty="Nothing is deprecated, and no sunset is planned."
      columns={{
        Date: ({ at }) => (
          <>
            <p>
              <Time at={at} isExact />
            </p>
            <p class="quiet">
              <Time at={at} />
            </p>
          </>
        ),
        Event: ({ tone, what }) => <Badge tone={tone}>{what}</Badge>,
        Version: ({ target }) => (
          <a href={LINK.deprecation(view, target)}>
            {view.endpoint}@{target}
          </a>
        ),
        Note: ({ note }) => note,
        Affects: affected,
      }}
    />
  );
}
