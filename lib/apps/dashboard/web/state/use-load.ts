import { useEffect, useRef, useState } from "preact/hooks";

export interface Loading<T> {
  /** The last result, which stays while a later try runs or fails. */
  loaded?: { value: T };
  error?: Error;
  reload(): void;
}

const RELOAD_ALL = "haldane-reload";

/** After a command, so that every part of the page shows what it did. */
export function reloadAll(): void {
  dispatchEvent(new Event(RELOAD_ALL));
}

/** Loads when `subject` changes, and every `everyMs` while the tab can be seen. */
export function useLoad<T>(subject: string, load: () => Promise<T>, everyMs?: number): Loading<T> {
  const [state, setState] = useState<Omit<Loading<T>, "reload"> & { subject?: string }>({});
  const [round, setRound] = useState(0);
  const latest = useRef(load);
  latest.current = load;
  const reload = (): void => setRound((before) => before + 1);

  useEffect(() => {
    let isCurrent = true;
    let timer: number | undefined;
    const again = (): void => {
      if (isCurrent && everyMs) timer = window.setTimeout(document.hidden ? again : reload, everyMs);
    };
    latest
      .current()
      .then(
        (value) => isCurrent && setState({ subject, loaded: { value } }),
        (error) =>
          isCurrent && setState((before) => ({ ...(before.subject === subject && before), subject, error })),
      )
      .finally(again);
    addEventListener(RELOAD_ALL, reload);
    return () => {
      isCurrent = false;
      clearTimeout(timer);
      removeEventListener(RELOAD_ALL, reload);
    };
  }, [subject, everyMs, round]);

  return { ...(state.subject === subject && state), reload };
}
