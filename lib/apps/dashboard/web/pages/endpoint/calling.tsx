import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { CallingGuide } from "../../../../../core/changelog/calling.ts";
import type { EndpointView } from "../../../../api/routes/endpoint-view.ts";
import { Code, jsonText } from "../../parts/code.tsx";
import { Choice, Empty, Section } from "../../parts/layout.tsx";
import { Loaded } from "../../parts/loaded.tsx";
import { Table } from "../../parts/table.tsx";
import { useSession } from "../../state/session.ts";
import { useLoad } from "../../state/use-load.ts";

const LANGUAGES = { curl: "curl", Python: "python", TypeScript: "typescript" } as const;

export function Calling({ view: { endpoint, environment, stable, lines } }: { view: EndpointView }): VNode {
  const { api } = useSession();
  const [chosen, choose] = useState<string>();
  const version = chosen ?? stable?.version;
  const guide = useLoad(
    version ?? "",
    async () =>
      version &&
      api.get<CallingGuide>(`/v1/endpoints/${endpoint}/bundles/${version}/calling`, { environment }),
  );
  if (!version) return <Empty>Nothing is live yet.</Empty>;
  const versions = Object.values(lines).map((each) => each.version);
  const choice = versions.length > 1 && (
    <Choice label="Version" value={version} options={versions} onChange={choose} />
  );
  return <Loaded from={guide}>{(loaded) => loaded && <Guide guide={loaded} choice={choice} />}</Loaded>;
}

function Guide({ guide, choice }: { guide: CallingGuide; choice: VNode | false }): VNode {
  const { model, snippets, variables, outputSchema, tools } = guide;
  const [language, setLanguage] = useState<keyof typeof LANGUAGES>("curl");
  return (
    <>
      <Section
        title="Call it"
        about={
          <>
            Use <code>{model}</code>, never an exact version. It gets fixes and rollbacks, and no breaking
            change.
          </>
        }
        aside={
          <div class="row">
            {choice}
            <Choice
              label="Language"
              value={language}
              options={Object.keys(LANGUAGES)}
              onChange={(next) => setLanguage(next as typeof language)}
            />
          </div>
        }
      >
        <div class="card padded">
          <Code title={language} text={snippets[LANGUAGES[language]]} />
        </div>
      </Section>
      <Section title="Variables">
        <Table
          rows={variables}
          empty="It takes messages alone."
          columns={{
            Name: ({ name }) => <code>{name}</code>,
            Type: (each) => each.enum?.join(", ") ?? each.type,
            Required: ({ required }) => (required ? "Yes" : "No"),
            About: ({ description }) => description,
          }}
        />
      </Section>
      <Section title="What it answers">
        {outputSchema || tools.length > 0 ? (
          <div class="card padded stack">
            {outputSchema && <Code title="Output schema" text={jsonText(outputSchema)} />}
            {tools.map(({ name, parameters = {} }) => (
              <Code key={name} title={`Arguments of the tool ${name}`} text={jsonText(parameters)} />
            ))}
          </div>
        ) : (
          <Empty>Text. It has no output schema and no tools of its own.</Empty>
        )}
      </Section>
    </>
  );
}
