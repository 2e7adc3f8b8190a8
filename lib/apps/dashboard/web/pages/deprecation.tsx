import type { VNode } from "preact";
import { lineOf } from "../../../../core/routing/changes.ts";
import { deprecationStatusOf } from "../../../../core/routing/deprecation-status.ts";
import { includes } from "../../../../core/routing/versions.ts";
import type { EndpointView } from "../../../api/routes/endpoint-view.ts";
import { Notice, PageHead, Section } from "../parts/layout.tsx";
import { Loaded } from "../parts/loaded.tsx";
import { Time } from "../parts/time.tsx";
import { LINK, type Place } from "../state/places.ts";
import { useEndpoint, useUsage } from "../state/use-endpoint.ts";
import { Changelog } from "./endpoint/changelog.tsx";
import { Calendar, daysOf } from "./endpoint/sunsets.tsx";

/** Where the `Link` headers lead: for a deprecated version or line, and for its successor. */
export function DeprecationPage({ place, version }: { place: Place; version: string }): VNode {
  const endpoint = useEndpoint(place);
  return (
    <>
      <PageHead
        title={`${place.endpoint}@${version}`}
        trail={[
          ["Overview", LINK.overview],
          [`${place.endpoint} in ${place.environment}`, LINK.endpoint(place)],
        ]}
      />
      <Loaded from={endpoint}>{(view) => <Explanation view={view} version={version} />}</Loaded>
    </>
  );
}

function Explanation({ view, version }: { view: EndpointView; version: string }): VNode {
  const usage = useUsage(view).loaded?.value;
  const deprecationStatus = deprecationStatusOf(view.deprecations, version, Date.now());
  if (!deprecationStatus) {
    const exists = view.released.some((each) => includes(version, each.version));
    return (
      <>
        <Notice tone={exists ? "good" : "idle"}>
          <h2>{exists ? "It is not deprecated" : "It has never been stable here"}</h2>
          {exists && (
            <p>
              To call it, set <code>model</code> to{" "}
              <code>
                {view.endpoint}@{lineOf(version)}
              </code>
              .
            </p>
          )}
        </Notice>
        {exists && <Changelog view={view} version={version} />}
      </>
    );
  }

  const { deprecation, closed } = deprecationStatus;
  const { sunsetAt, successor, reason } = deprecation;
  const own = Object.entries(view.deprecations).filter(([, each]) => each === deprecation);
  return (
    <>
      <Notice tone={closed ? "bad" : "warn"}>
        <h2>
          {closed?.by === "brownout"
            ? "It is in an announced brownout"
            : closed
              ? "It has ended"
              : "It is deprecated"}
          {!closed && sunsetAt && (
            <>
              , and ends <Time at={sunsetAt} />
            </>
          )}
        </h2>
        {reason && <p>{reason}</p>}
        <p>
          {successor ? (
            <>
              Change <code>model</code> in your requests to{" "}
              <code>
                {view.endpoint}@{lineOf(successor)}
              </code>
              , after reading below what changed.
            </>
          ) : (
            "It has no successor."
          )}
        </p>
      </Notice>
      <Section title="Dates">
        <Calendar view={view} days={daysOf(Object.fromEntries(own))} usage={usage} />
      </Section>
      {successor && <Changelog view={view} version={lineOf(successor)} />}
    </>
  );
}
