import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";

/** Its content is built when it is first opened: what is folded away can be many thousands of elements. */
export function Fold({
  summary,
  look,
  children,
}: {
  summary: ComponentChildren;
  look?: string;
  children: () => ComponentChildren;
}): VNode {
  const [wasOpened, setWasOpened] = useState(false);
  return (
    <details class={look} onToggle={() => setWasOpened(true)}>
      <summary>{summary}</summary>
      {wasOpened && children()}
    </details>
  );
}
