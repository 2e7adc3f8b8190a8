import type { ComponentChildren, VNode } from "preact";
import type { Loading } from "../state/use-load.ts";
import { Notice } from "./layout.tsx";

/** What has loaded; until then, that it is loading; and above it, why the latest try failed. */
export function Loaded<T>({
  from,
  children,
}: {
  from: Loading<T>;
  children: (value: T) => ComponentChildren;
}): VNode {
  const { loaded, error, reload } = from;
  return (
    <>
      {error && (
        <Notice
          tone="bad"
          action={
            <button type="button" onClick={reload}>
              Try again
            </button>
          }
        >
          <p role="alert">
            {error.message} {loaded && "What is shown may be out of date."}
          </p>
        </Notice>
      )}
      {!loaded && !error && (
        <p class="loading" role="status">
          Loading…
        </p>
      )}
      {loaded && children(loaded.value)}
    </>
  );
}

export function More({ of }: { of: { showMore?: () => void } }): VNode | null {
  return of.showMore ? (
    <button type="button" class="more" onClick={of.showMore}>
      Show more
    </button>
  ) : null;
}
