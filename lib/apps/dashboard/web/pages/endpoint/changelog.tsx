import type { MarkedToken } from "marked";
import type { VNode } from "preact";
import { UNMOVED_HEADING } from "../../../../../core/changelog/headings.ts";
import { Fold } from "../../parts/fold.tsx";
import { Empty, Section } from "../../parts/layout.tsx";
import { Loaded, More } from "../../parts/loaded.tsx";
import { Markdown, parseMarkdown } from "../../parts/markdown.tsx";
import type { Page } from "../../state/api.ts";
import type { Place } from "../../state/places.ts";
import { useSession } from "../../state/session.ts";
import { usePages } from "../../state/use-pages.ts";

interface Entry {
  title: string;
  body: MarkedToken[];
}

/** `version` narrows it to what went live in one version or line. */
export function Changelog({
  view: { endpoint, environment },
  version,
}: {
  view: Place;
  version?: string;
}): VNode {
  const { api } = useSession();
  const entries = usePages(`${endpoint} ${environment} ${version}`, async (cursor): Promise<Page<Entry>> => {
    const query = {
      environment,
      version,
      outcome: version && "promoted",
      cursor,
      format: "markdown",
      limit: 10,
    };
    const response = await api.fetch(`/v1/endpoints/${endpoint}/changelog`, query);
    return {
      items: entriesIn(await response.text()),
      nextCursor: response.headers.get("link")?.match(/cursor=([\w-]+)/)?.[1],
    };
  });
  return (
    <Section
      title={version ? `What changed in ${endpoint}@${version}` : "Changelog"}
      about="Measured, not written by hand. Sampling noise is not reported as a change."
    >
      <Loaded from={entries}>
        {(all) =>
          all.length === 0 ? (
            <Empty>There is no entry yet. A release gets one when it ends.</Empty>
          ) : (
            all.map(({ title, body }, index) => (
              <details key={index} class="card" open={index === 0}>
                <summary>{title}</summary>
                <Body tokens={body} />
              </details>
            ))
          )
        }
      </Loaded>
      <More of={entries} />
    </Section>
  );
}

function Body({ tokens }: { tokens: MarkedToken[] }): VNode {
  const start = tokens.findIndex((token) => token.type === "heading" && token.text === UNMOVED_HEADING);
  if (start < 0) return <Markdown tokens={tokens} />;
  return (
    <article class="stack">
      <Markdown tokens={tokens.slice(0, start)} />
      <Fold summary={UNMOVED_HEADING}>{() => <Markdown tokens={tokens.slice(start + 1)} />}</Fold>
    </article>
  );
}

/** Each second-level heading begins an entry. */
function entriesIn(markdown: string): Entry[] {
  const entries: Entry[] = [];
  for (const token of parseMarkdown(markdown)) {
    if (token.type === "heading" && token.depth === 2)
      entries.push({ title: token.text.replaceAll("\\", ""), body: [] });
    else entries.at(-1)?.body.push(token);
  }
  return entries;
}
