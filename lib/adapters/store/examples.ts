import { hash } from "node:crypto";
import type { Example, ExampleDraft } from "../../core/release/example.ts";
import { redactPersonalData } from "../../core/text/personal-data.ts";
import { truncate } from "../../core/text/spans.ts";
import { DAY_MS, iso } from "../../core/util/time.ts";
import { rewriteStrings } from "../../core/util/values.ts";
import type { Table } from "./table.ts";

/** A release keeps this many failing examples at most, and as many others. A later one replaces an earlier one. */
const SLOTS = 100;
const PART_CHARS = 16_000;
const MAX_BYTES = 350_000;
/** Personal data that straddles a cut must still be seen whole. */
const LOOK_AHEAD_CHARS = 300;

/** Redacts the text and cuts it to size. */
export async function keepExample(evidence: Table, draft: ExampleDraft): Promise<void> {
  const { releaseId, atMs, keepTextDays, input, candidate, stable, ...rest } = draft;
  const expiresAtMs = atMs + keepTextDays * DAY_MS;
  const body: Example = {
    ...rest,
    at: iso(atMs),
    expiresAt: iso(expiresAtMs),
    input: redacted({ variables: input.variables, messages: input.messages }),
    candidate: redacted(candidate),
    stable: redacted(stable),
  };
  if (Buffer.byteLength(JSON.stringify(body)) > MAX_BYTES) return;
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

function redacted<T>(part: T): T {
  let left = PART_CHARS;
  return rewriteStrings(part, (text) => {
    if (/^data:|^[\w+/]{1000}/.test(text)) return "[attachment]";
    // Short strings, such as roles and ids, hold the structure together and are never cut.
    const room = Math.max(left, 100);
    const kept = truncate(redactPersonalData(text.slice(0, room + LOOK_AHEAD_CHARS)), room);
    left -= kept.length;
    return text.length > room ? `${kept}[cut]` : kept;
  });
}
