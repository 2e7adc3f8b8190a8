import { hash } from "node:crypto";
import type { Example, ExampleDraft } from "../../core/release/example.ts";
import { keptInputOf, redacted } from "../../core/release/example.ts";
import { DAY_MS, iso } from "../../core/util/time.ts";
import { fitsInItem, type Table } from "./table.ts";

/** A release keeps this many failing examples at most, and as many others. A later one replaces an earlier one. */
const SLOTS = 100;

/** Redacts the text and cuts it to size. */
export async function keepExample(evidence: Table, draft: ExampleDraft): Promise<void> {
  const { releaseId, atMs, keepTextDays, input, candidate, stable, ...rest } = draft;
  const expiresAtMs = atMs + keepTextDays * DAY_MS;
  const body: Example = {
    ...rest,
    at: iso(atMs),
    expiresAt: iso(expiresAtMs),
    input: keptInputOf(input),
    candidate: redacted(candidate),
    stable: redacted(stable),
  };
  if (!fitsInItem(body)) return;
  const slot = Number.parseInt(hash("sha256", rest.requestId).slice(0, 8), 16) % SLOTS;
  const sk = `${rest.faults.length > 0 ? "failing" : "passing"}#${slot}`;
  await evidence.put({ key: { pk: `examples#${releaseId}`, sk }, body, expiresAtMs });
}

/** The newest first. */
export async function readExamples(evidence: Table, releaseId: string, nowMs: number): Promise<Example[]> {
  const examples = await evidence.all<Example>({ partition: `examples#${releaseId}` });
  return examples
    .filter(({ expiresAt }) => Date.parse(expiresAt) > nowMs)
    .sort((a, b) => b.at.localeCompare(a.at));
}
