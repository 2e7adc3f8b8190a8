import type { VNode } from "preact";
import type { Example } from "../../../../../core/release/example.ts";
import { answerText, inputText } from "../../../../../core/release/kept-text.ts";
import type { Release } from "../../../../../core/release/release.ts";
import { formatCount } from "../../../../../core/text/format.ts";
import { Badge } from "../../parts/badge.tsx";
import { Empty, Section } from "../../parts/layout.tsx";
import { Loaded, More } from "../../parts/loaded.tsx";
import { SideBySide } from "../../parts/side-by-side.tsx";
import { Time } from "../../parts/time.tsx";
import { useList } from "../../state/use-pages.ts";

const REFRESH_MS = 10_000;

export function Examples({ release }: { release: Release }): VNode {
  const examples = useList<Example>(
    `/v1/releases/${release.id}/examples`,
    { limit: 4 },
    release.endedAt ? undefined : REFRESH_MS,
  );
  return (
    <Section
      title="Examples"
      about={`Redacted, and kept for ${formatCount(release.policy.keepTextDays ?? 0, "day")}. Failing ones come first.`}
    >
      <Loaded from={examples}>
        {(all) =>
          all.length > 0 ? (
            all.map((example) => <Pair key={example.requestId} example={example} release={release} />)
          ) : (
            <Empty>No example is kept.</Empty>
          )
        }
      </Loaded>
      <More of={examples} />
    </Section>
  );
}

function Pair({ example, release }: { example: Example; release: Release }): VNode {
  const { at, category, faults, input, stable, candidate } = example;
  return (
    <article class="card padded stack close">
      <div class="row">
        <h3>Input</h3>
        <span class="quiet">
          {category && `${category} · `}
          <Time at={at} />
        </span>
        {faults.map((fault) => (
          <Badge key={fault} tone="bad">
            {fault}
          </Badge>
        ))}
      </div>
      <pre>{inputText(input)}</pre>
      <SideBySide
        left={stable && { title: `Stable, ${release.baseline?.version}`, text: answerText(stable) }}
        right={{ title: `Candidate, ${release.candidate.version}`, text: answerText(candidate) }}
      />
    </article>
  );
}
