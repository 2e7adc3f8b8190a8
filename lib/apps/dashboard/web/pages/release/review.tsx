import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { may } from "../../../../../core/access/permissions.ts";
import { answerText, inputText } from "../../../../../core/release/kept-text.ts";
import type { Release } from "../../../../../core/release/release.ts";
import type { ReviewChoice, ReviewQueue } from "../../../../../core/release/review-pair.ts";
import { formatCount } from "../../../../../core/text/format.ts";
import { messageOf } from "../../../../../core/util/errors.ts";
import { Empty, Section } from "../../parts/layout.tsx";
import { Loaded } from "../../parts/loaded.tsx";
import { useSession } from "../../state/session.ts";
import { reloadAll, useLoad } from "../../state/use-load.ts";

const REFRESH_MS = 10_000;

const LABELS: [ReviewChoice, string][] = [
  ["a", "A is better"],
  ["tie", "Neither"],
  ["b", "B is better"],
];

/** One pair at a time, with no sign of which answer is whose. */
export function Review({ release }: { release: Release }): VNode {
  const { api, key } = useSession();
  const path = `/v1/releases/${release.id}/review`;
  const queue = useLoad(release.id, () => api.get<ReviewQueue>(path, { limit: 20 }), REFRESH_MS);
  const [done, setDone] = useState<string[]>([]);
  // The pair on show stays there, though a refresh may bring others before it.
  const [shown, setShown] = useState<ReviewQueue["items"][number]>();
  const [error, setError] = useState<string>();
  const next = queue.loaded?.value.items.find(({ id }) => !done.includes(id));
  if (!shown && next) setShown(next);

  async function label(pair: string, better: ReviewChoice): Promise<void> {
    setDone([...done, pair]);
    setShown(undefined);
    setError(await api.post(path, {}, { pair, better }).then(() => undefined, messageOf));
    reloadAll();
  }

  const { labels = 0, labelsNeeded } = release.quality?.review ?? {};
  const progress = `${formatCount(labels, "label")} so far${release.quality?.needsReview && labelsNeeded ? `, and about ${labelsNeeded} more needed` : ""}.`;
  return (
    <Section title="Review" about={`Pairs that differ, in random order and redacted. ${progress}`}>
      {error && (
        <p class="error" role="alert">
          {error}
        </p>
      )}
      {shown ? (
        <article class="card padded stack close">
          <h3>Input</h3>
          <pre>{inputText(shown.input)}</pre>
          <div class="pair">
            {(["a", "b"] as const).map((side) => (
              <div key={side} class="stack close">
                <h4>Answer {side.toUpperCase()}</h4>
                <pre>{answerText(shown[side])}</pre>
              </div>
            ))}
          </div>
          {may(key, "release") && (
            <div class="row">
              {LABELS.map(([choice, text]) => (
                <button key={choice} type="button" onClick={() => void label(shown.id, choice)}>
                  {text}
                </button>
              ))}
            </div>
          )}
        </article>
      ) : (
        <Loaded from={queue}>{() => <Empty>No pair waits for a label.</Empty>}</Loaded>
      )}
    </Section>
  );
}
