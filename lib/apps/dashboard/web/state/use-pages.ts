import { useState } from "preact/hooks";
import type { Page, Query } from "./api.ts";
import { useSession } from "./session.ts";
import { type Loading, useLoad } from "./use-load.ts";

export interface Growing<T> extends Loading<T[]> {
  /** Absent once the whole list is shown. */
  showMore?: () => void;
}

/** The first page of a list, and further ones on request. */
export function usePages<T>(
  subject: string,
  loadPage: (cursor?: string) => Promise<Page<T>>,
  everyMs?: number,
): Growing<T> {
  const [wanted, setWanted] = useState(1);
  const { loaded, ...rest } = useLoad(
    subject,
    async () => {
      let { items, nextCursor } = await loadPage();
      // A filtered list can begin with empty pages.
      for (let count = 1; nextCursor && (count < wanted || items.length === 0); count++) {
        const page = await loadPage(nextCursor);
        [items, nextCursor] = [[...items, ...page.items], page.nextCursor];
      }
      return { items, nextCursor };
    },
    everyMs,
  );
  const showMore = (): void => {
    setWanted(wanted + 1);
    rest.reload();
  };
  return {
    ...rest,
    loaded: loaded && { value: loaded.value.items },
    showMore: loaded?.value.nextCursor ? showMore : undefined,
  };
}

export function useList<T>(path: string, query: Query, everyMs?: number): Growing<T> {
  const { api } = useSession();
  return usePages(
    `${path} ${JSON.stringify(query)}`,
    (cursor) => api.get(path, { ...query, cursor }),
    everyMs,
  );
}
