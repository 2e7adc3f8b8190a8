import { syncBuiltinESMExports } from "node:module";
import promises from "node:timers/promises";

const nextTurn = promises.setImmediate;

/** Takes over this thread's clocks and timers. Time moves only when nothing else can run. */
export function virtualTime(startMs) {
  let nowMs = startMs;
  let order = 0;
  const heap = [];
  const isEarlier = (a, b) => (heap[a].atMs - heap[b].atMs || heap[a].order - heap[b].order) < 0;

  function swap(from, to) {
    [heap[from], heap[to]] = [heap[to], heap[from]];
    return to;
  }

  function push(entry) {
    for (let at = heap.push(entry) - 1; at > 0 && isEarlier(at, (at - 1) >> 1); )
      at = swap(at, (at - 1) >> 1);
  }

  function pop() {
    swap(0, heap.length - 1);
    const first = heap.pop();
    for (let at = 0, child = 1; child < heap.length; child = 2 * at + 1) {
      if (child + 1 < heap.length && isEarlier(child + 1, child)) child++;
      if (!isEarlier(child, at)) break;
      at = swap(at, child);
    }
    return first;
  }

  function timer(callback, delayMs = 0, repeats = false) {
    const handle = {
      unref: () => handle,
      clear() {
        if (handle.entry) handle.entry.run = undefined;
      },
      refresh() {
        handle.clear();
        const run = () => (repeats ? handle.refresh() : handle) && callback();
        handle.entry = { atMs: nowMs + delayMs, order: order++, run };
        push(handle.entry);
        return handle;
      },
    };
    return handle.refresh();
  }

  const sleep = (delayMs) => new Promise((resolve) => timer(resolve, delayMs));
  const clear = (handle) => handle?.clear?.();
  Object.assign(globalThis, {
    setTimeout: (callback, delayMs) => timer(callback, delayMs),
    setInterval: (callback, delayMs) => timer(callback, delayMs, true),
    clearTimeout: clear,
    clearInterval: clear,
  });
  Date.now = () => Math.floor(nowMs);
  performance.now = () => nowMs - startMs;
  promises.setTimeout = sleep;
  syncBuiltinESMExports();

  return {
    sleep,
    /** Moves time on until `work` is done. */
    async run(work) {
      let isDone = false;
      const result = work().finally(() => {
        isDone = true;
      });
      result.catch(() => {});
      for (await nextTurn(); !isDone; ) {
        const { atMs, run } = pop();
        if (!run) continue;
        nowMs = atMs;
        run();
        await nextTurn();
      }
      return result;
    },
  };
}
