import { afterEach, expect, test, vi } from "vitest";
import { RefreshingCache } from "../../../lib/core/util/refreshing-cache.ts";

afterEach(() => vi.useRealTimers());

/** A cache that holds "first", and whose later reads the test settles. */
async function warm(options?) {
  vi.useFakeTimers();
  const reads = [];
  const load = () => new Promise((resolve, reject) => reads.push({ resolve, reject }));
  const cache = new RefreshingCache({
    ...options,
    load,
    clock: () => Date.now(),
    refreshAfterMs: 2000,
    trustForMs: 4500,
  });
  const first = Promise.all([cache.get("k"), cache.get("k")]);
  expect(reads).toHaveLength(1);
  reads.pop().resolve("first");
  await first;
  return { get: () => cache.get("k"), reads };
}

test("a value is served while it is read again", async () => {
  const { get, reads } = await warm();
  vi.advanceTimersByTime(2000);
  expect(await get()).toEqual({ value: "first", isStale: false });
  expect(reads).toHaveLength(1);
});

test("a value that is too old to trust is waited for", async () => {
  const { get, reads } = await warm();
  vi.advanceTimersByTime(4500);
  const reading = get();
  reads[0].resolve("second");
  expect(await reading).toEqual({ value: "second", isStale: false });
});

test("a read that began before a Lambda was frozen does not count as fresh", async () => {
  const { get, reads } = await warm();
  vi.advanceTimersByTime(2000);
  await get();
  vi.advanceTimersByTime(60_000);
  reads[0].resolve("from before");
  await vi.advanceTimersByTimeAsync(0);
  const reading = get();
  reads[1].resolve("fresh");
  expect((await reading).value).toBe("fresh");
});

test("a source that hangs delays one caller, and the next gets the stale value at once", async () => {
  const { get } = await warm();
  vi.advanceTimersByTime(4500);
  const delayed = get();
  await vi.advanceTimersByTimeAsync(2000);
  expect([await delayed, await get()]).toEqual(Array(2).fill({ value: "first", isStale: true }));
});

test("a late answer does not replace a newer one", async () => {
  const { get, reads } = await warm();
  for (const _ of [0, 1]) {
    vi.advanceTimersByTime(2000);
    await get();
  }
  reads[1].resolve("newer");
  reads[0].resolve("older");
  await vi.advanceTimersByTimeAsync(0);
  expect((await get()).value).toBe("newer");
});

test("an idle instance waits long for a silent source once, and then briefly, until it answers", async () => {
  const { get, reads } = await warm({ waitMs: 1000, waitAfterFailureMs: 100 });
  for (const waitMs of [1000, 100, 100]) {
    vi.advanceTimersByTime(30_000);
    const reading = get();
    await vi.advanceTimersByTimeAsync(waitMs);
    expect((await reading).isStale).toBe(true);
  }
  vi.advanceTimersByTime(30_000);
  const reading = get();
  reads.at(-1).resolve("back");
  expect(await reading).toEqual({ value: "back", isStale: false });
});
