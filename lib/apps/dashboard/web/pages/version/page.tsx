import type { VNode } from "preact";
import type { Bundle } from "../../../../../core/bundle/schema.ts";
import { formatCount } from "../../../../../core/text/format.ts";
import { jsonText } from "../../parts/code.tsx";
import { Fold } from "../../parts/fold.tsx";
import { PageHead, Section } from "../../parts/layout.tsx";
import { Loaded } from "../../parts/loaded.tsx";
import { Provenance } from "../../parts/provenance.tsx";
import { Deprecate, StartRelease, VersionBadge } from "../../parts/version.tsx";
import { LINK, type Place } from "../../state/places.ts";
import { useBundle } from "../../state/use-bundle.ts";
import { useEndpoint } from "../../state/use-endpoint.ts";

export function VersionPage({ place, version }: { place: Place; version: string }): VNode {
  const view = useEndpoint(place).loaded?.value;
  const loading = useBundle(place, version);
  const published = loading.loaded?.value;
  return (
    <>
      <PageHead
        title={`${place.endpoint} ${version}`}
        trail={[
          ["Overview", LINK.overview],
          [`${place.endpoint} in ${place.environment}`, LINK.endpoint(place)],
        ]}
        badge={view && <VersionBadge view={view} version={version} />}
        actions={
          view &&
          published && (
            <>
              <StartRelease view={view} version={version} />
              <Deprecate view={view} version={version} />
            </>
          )
        }
      >
        {published && <Provenance of={published} />}
      </PageHead>
      <Loaded from={loading}>{(loaded) => <Content {...loaded} />}</Loaded>
    </>
  );
}

function Content({ bundle, digest }: { bundle: Bundle; digest: string }): VNode {
  const {
    endpoint,
    version,
    description,
    prompt: { system = [], examples = [], user, engine } = {},
    eval: suite,
    ...settings
  } = bundle;
  const turns = [
    ...system.map(({ name, text, reason, cases }) => ({
      title: name === "system" ? "System" : `System: ${name}`,
      note: [reason, cases && `Guarded by ${cases.join(", ")}.`].filter(Boolean).join(" "),
      text,
    })),
    ...examples.map(({ role, content }) => ({ title: `Example: ${role}`, note: "", text: content })),
    ...(user === undefined ? [] : [{ title: "User", note: "", text: user }]),
  ];
  return (
    <>
      {turns.length > 0 && (
        <Section title="Prompt" about={engine && "Its templates are Liquid."}>
          <div class="card padded stack">
            {turns.map(({ title, note, text }, index) => (
              <div key={index} class="stack close">
                <h3>
                  {title} <span class="quiet">{note}</span>
                </h3>
                <pre>{text}</pre>
              </div>
            ))}
          </div>
        </Section>
      )}
      <Section title="Model and settings" about={<code>{digest}</code>}>
        <div class="card padded">
          <pre>{jsonText(settings)}</pre>
        </div>
      </Section>
      {suite && (
        <Fold look="card" summary={`Eval suite: ${formatCount(suite.cases.length, "case")}`}>
          {() => (
            <article>
              <pre>{jsonText(suite)}</pre>
            </article>
          )}
        </Fold>
      )}
    </>
  );
}
