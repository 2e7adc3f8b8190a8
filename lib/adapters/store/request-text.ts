import type { Input } from "../../core/protocol/chat.ts";
import { type KeptAnswer, keptInputOf, redacted } from "../../core/release/example.ts";
import { DAY_MS, iso } from "../../core/util/time.ts";
import { fitsInItem, type ItemKey, type Table } from "./table.ts";

// The text of one sampled request, and its feedback's comments, where a release's policy keeps them.

export interface RequestText {
  input: Input;
  answer: KeptAnswer;
  expiresAt: string;
}

export interface RequestTextDraft extends Omit<RequestText, "expiresAt"> {
  requestId: string;
  atMs: number;
  keepTextDays: number;
}

const keyOf = (requestId: string, sk = "request"): ItemKey => ({ pk: `text#${requestId}`, sk });

/** Redacts the text and cuts it to size. */
export async function keepRequestText(evidence: Table, draft: RequestTextDraft): Promise<void> {
  const { requestId, atMs, keepTextDays, input, answer } = draft;
  const expiresAtMs = atMs + keepTextDays * DAY_MS;
  const body: RequestText = {
    input: keptInputOf(input),
    answer: redacted(answer),
    expiresAt: iso(expiresAtMs),
  };
  if (fitsInItem(body)) await evidence.put({ key: keyOf(requestId), body, expiresAtMs });
}

/** A comment is kept only beside its request's text, and as long. False if it is dropped. */
export async function keepComment(
  evidence: Table,
  { requestId, name, comment }: Record<"requestId" | "name" | "comment", string>,
): Promise<boolean> {
  const text = await evidence.get<RequestText>(keyOf(requestId));
  if (!text) return false;
  const body = { name, comment: redacted(comment) };
  await evidence.put({
    key: keyOf(requestId, `comment#${name}`),
    body,
    expiresAtMs: Date.parse(text.expiresAt),
  });
  return true;
}

/** With the comments by the name of their feedback. */
export async function readRequestText(
  evidence: Table,
  requestId: string,
  nowMs: number,
): Promise<(RequestText & { comments: Record<string, string> }) | undefined> {
  const items = await evidence.all<RequestText | { name: string; comment: string }>({
    partition: keyOf(requestId).pk,
  });
  const text = items.find((item) => "input" in item);
  if (!text || Date.parse(text.expiresAt) <= nowMs) return undefined;
  const comments = items.flatMap((item) => ("comment" in item ? [[item.name, item.comment]] : []));
  return { ...text, comments: Object.fromEntries(comments) };
}
