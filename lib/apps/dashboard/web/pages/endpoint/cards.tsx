import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Cards as CardTexts } from "../../../../../core/changelog/cards.ts";
import type { EndpointView } from "../../../../api/routes/endpoint-view.ts";
import { Choice, Empty, Section } from "../../parts/layout.tsx";
import { Loaded } from "../../parts/loaded.tsx";
import { Markdown, parseMarkdown } from "../../parts/markdown.tsx";
import { useSession } from "../../state/session.ts";
import { useLoad } from "../../state/use-load.ts";

const TITLES: [keyof CardTexts, string][] = [
  ["system-card", "System card"],
  ["help-article", "Help article"],
  ["runbook", "Support runbook"],
];

export function Cards({ view: { endpoint, environment, stable, released } }: { view: EndpointView }): VNode {
  const { api } = useSession();
  const [chosen, choose] = useState<string>();
  const version = chosen ?? stable?.version;
  const cards = useLoad(
    version ?? "",
    async () =>
      version && api.get<CardTexts>(`/v1/endpoints/${endpoint}/bundles/${version}/cards`, { environment }),
  );
  if (!version) return <Empty>A version gets its cards when it goes live.</Empty>;
  const versions = released.map((each) => each.version).reverse();
  return (
    <Section
      title="Cards"
      about="Made from the bundle's manifest and its behaviour baseline."
      aside={<Choice label="Version" value={version} options={versions} onChange={choose} />}
    >
      <Loaded from={cards}>
        {(texts) =>
          texts &&
          TITLES.map(([card, title], index) => (
            <details key={card} class="card" open={index === 0}>
              <summary>{title}</summary>
              <Markdown
                tokens={parseMarkdown(texts[card]).filter((token) => !token.raw.startsWith("<!--"))}
                depth={2}
              />
            </details>
          ))
        }
      </Loaded>
    </Section>
  );
}
