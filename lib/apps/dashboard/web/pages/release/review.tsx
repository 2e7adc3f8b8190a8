import type { VNode } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import { answerText, imagesIn, inputText } from "../../../../../core/release/kept-text.ts";
import type { ReviewChoice, ReviewQueue } from "../../../../../core/release/review-pair.ts";
import { formatCount } from "../../../../../core/text/format.ts";
import { messageOf } from "../../../../../core/util/errors.ts";
import type { ReleaseView } from "../../../../../services/control/allowed-actions.ts";
import { StateBadge, toneOf } from "../../parts/badge.tsx";
import { Empty, Notice, PageHead } from "../../parts/layout.tsx";
import { Loaded } from "../../parts/loaded.tsx";
import { SideBySide } from "../../parts/side-by-side.tsx";
import { LINK } from "../../state/places.ts";
import { useSession } from "../../state/session.ts";
import { reloadAll, useLoad } from "../../state/use-load.ts";

const REFRESH_MS = 10_000;

const CHOICES: { better?: ReviewChoice; text: string; keys: string[] }[] = [
  { better: "a", text: "A is better", keys: ["a", "arrowleft"] },
  { better: "tie", text: "Tie", keys: ["t"] },
  { better: "b", text: "B is better", keys: ["b", "arrowright"] },
  { text: "Skip", keys: ["s"] },
];

/** Blind: nothing here says which answer is whose, or which way the labels so far lean. */
export function ReviewPage({ release }: { release: ReleaseView }): VNode {
  const { id, endpoint, candidate, state, quality, reasons } = release;
  const { labels = 0, labelsNeeded, status = "unknown" } = quality?.review ?? {};
  const isOpen = state === "shadow" && status === "unknown";
  return (
    <>
      <PageHead
        title="Which answer is better?"
        trail={[
          ["Overview", LINK.overview],
          [`${endpoint} ${candidate.version}`, LINK.release(id)],
        ]}
        badge={
          <span role="status">
            <StateBadge release={release} />
          </span>
        }
      >
        The order is random, and the text is redacted. {formatCount(labels, "label")} so far
        {isOpen && quality?.needsReview && labelsNeeded
          ? `, and about ${labelsNeeded} more needed, or far fewer if one version is clearly better`
          : ""}
        .
      </PageHead>
      {isOpen ? (
        <Queue id={id} mayLabel={release.allowedActions.includes("review")} />
      ) : (
        <Notice tone={toneOf(release)} action={<a href={LINK.release(id)}>Go to the release</a>}>
          <h2>No more labels are needed</h2>
          <p>{reasons[0]}</p>
        </Notice>
      )}
    </>
  );
}

function Queue({ id, mayLabel }: { id: string; mayLabel: boolean }): VNode {
  const { api } = useSession();
  const path = `/v1/releases/${id}/review`;
  const queue = useLoad(id, () => api.get<ReviewQueue>(path, { limit: 50 }), REFRESH_MS);
  const [done, setDone] = useState<string[]>([]);
  // The pair on show stays there, though a refresh may bring others before it.
  const [shown, setShown] = useState<ReviewQueue["items"][number]>();
  const [error, setError] = useState<string>();
  const next = queue.loaded?.value.items.find((pair) => !done.includes(pair.id));
  if (!shown && next) setShown(next);
  const choices = CHOICES.filter(({ better }) => !better || mayLabel);

  async function choose(better?: ReviewChoice): Promise<void> {
    if (!shown) return;
    setDone([...done, shown.id]);
    setShown(undefined);
    if (!better) return;
    setError(await api.post(path, {}, { pair: shown.id, better }).then(() => undefined, messageOf));
    reloadAll();
  }

  useLayoutEffect(() => {
    function onKey(event: KeyboardEvent): void {
      // A key that is held down would label pairs that nobody has read.
      if (event.repeat || event.altKey || event.ctrlKey || event.metaKey) return;
      const choice = choices.find(({ keys }) => keys.includes(event.key.toLowerCase()));
      if (choice) void choose(choice.better);
    }
    addEventListener("keydown", onKey);
    return () => removeEventListener("keydown", onKey);
  });

  return (
    <div class="stack">
      {error && (
        <p class="error" role="alert">
          {error}
        </p>
      )}
      {shown ? (
        <article class="card padded stack" aria-label="Pair" aria-live="polite">
          <h2>Input</h2>
          <pre>{inputText(shown.input)}</pre>
          {imagesIn(shown.input).map((image, index) => (
            <img key={image} src={image} alt={`Attachment ${index + 1} of the input`} class="attachment" />
          ))}
          <SideBySide
            left={{ title: "Answer A", text: answerText(shown.a) }}
            right={{ title: "Answer B", text: answerText(shown.b) }}
          />
          <div class="row choices">
            {choices.map(({ better, text, keys: [letter] }) => (
              <button key={text} type="button" aria-keyshortcuts={letter} onClick={() => void choose(better)}>
                {text} <kbd>{letter}</kbd>
              </button>
            ))}
          </div>
        </article>
      ) : (
        <Loaded from={queue}>
          {() => <Empty>No pair waits for a label. More come with traffic.</Empty>}
        </Loaded>
      )}
    </div>
  );
}
