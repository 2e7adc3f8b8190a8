import type { VNode } from "preact";
import type { LoadedBundle } from "../state/use-bundle.ts";
import { Time } from "./time.tsx";

/** A version's description, author and commit. */
export function Provenance({
  of: { bundle, publishedBy, publishedAt, provenance = {} },
}: {
  of: LoadedBundle;
}): VNode {
  const { commit, clean, pullRequest } = provenance;
  return (
    <>
      {bundle.description}{" "}
      {publishedAt && (
        <>
          Published by {publishedBy} <Time at={publishedAt} />
        </>
      )}
      {commit ? (
        <>
          {" "}
          · commit <code title={commit}>{commit.slice(0, 10)}</code>
        </>
      ) : (
        " · no commit recorded"
      )}
      {clean === false && ", with uncommitted changes"}
      {pullRequest && (
        <>
          {" "}
          ·{" "}
          {/^https?:/.test(pullRequest) ? (
            <a href={pullRequest} rel="noreferrer">
              pull request
            </a>
          ) : (
            `pull request ${pullRequest}`
          )}
        </>
      )}
    </>
  );
}
