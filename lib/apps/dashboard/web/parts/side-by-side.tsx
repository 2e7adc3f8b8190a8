import { diffWordsWithSpace } from "diff";
import type { ComponentChildren, VNode } from "preact";

/** Answers that have next to nothing in common take long to align, and are shown unmarked. */
const MOST_EDITS = 600;

export interface Side {
  title: ComponentChildren;
  text: string;
  notes?: string[];
}

/** Two answers, with the words that only one of them has marked alike in both, so that the marks favour neither. */
export function SideBySide({ left, right }: { left?: Side; right: Side }): VNode {
  const parts = left && diffWordsWithSpace(left.text, right.text, { maxEditLength: MOST_EDITS });
  const column = ({ title, text, notes = [] }: Side, others: "added" | "removed"): VNode => (
    <div class="stack close">
      <h3>{title}</h3>
      <pre>
        {parts
          ?.filter((part) => !part[others])
          .map(({ value, added, removed }, index) =>
            added || removed ? <mark key={index}>{value}</mark> : value,
          ) ?? text}
      </pre>
      {notes.map((note) => (
        <p key={note} class="quiet small">
          {note}
        </p>
      ))}
    </div>
  );
  return (
    <div class="pair">
      {left && column(left, "added")}
      {column(right, "removed")}
    </div>
  );
}
