// What a model that grades or compares answers is shown.
import { hash } from "node:crypto";
import { type Fields, type Input, type Message, partsOf } from "../protocol/chat.ts";
import type { Model } from "../protocol/model.ts";
import { withoutState } from "../protocol/origin.ts";

const ATTACHMENTS = ["image_url", "file", "input_audio"];

/** Parameters that say where a provider processes a request, or whether it keeps it. */
const RESIDENCY_PARAMS = ["inference_geo", "store", "provider"];

/** A conversation without thinking or signatures. Each image or file is taken out, and its number left in its place. */
export function withoutAttachments(messages: Message[]): { messages: Message[]; attachments: Fields[] } {
  const attachments: Fields[] = [];
  const numbered = (part: Fields): Fields => {
    if (!ATTACHMENTS.includes(String(part.type))) return part;
    const type = String(part.type);
    return { type: "text", text: `[attachment ${attachments.push({ type, [type]: part[type] })}]` };
  };
  const shown = messages
    .map(withoutState)
    .map((each) => (Array.isArray(each.content) ? { ...each, content: partsOf(each).map(numbered) } : each));
  return { messages: shown, attachments };
}

/**
 * The question for a judge. Its verdict counts only under a seal that is the hash of what it is shown. No text can hold
 * its own hash, so nothing that the judge quotes from an answer can be taken for a verdict.
 */
export function sealedQuestion(
  exhibit: object,
  attachments: Fields[],
  instructionsFor: (seal: string) => string,
): { question: Input; seal: string } {
  const text = JSON.stringify(exhibit, null, 1);
  const seal = `VERDICT-${hash("sha256", text).slice(0, 16)}`;
  const content = attachments.length > 0 ? [{ type: "text", text }, ...attachments] : text;
  const note =
    attachments.length > 0
      ? "The request's attachments follow the JSON, in the order of their numbers.\n\n"
      : "";
  const messages = [
    { role: "system", content: note + instructionsFor(seal) },
    { role: "user", content },
  ];
  return { question: { messages }, seal };
}

/** A judge at the provider of the model that it judges keeps to that model's settings for data residency, and its caller's. */
export function withResidency(judge: Model, judged: Model, callers: Record<string, unknown> = {}): Model {
  if (judge.provider !== judged.provider) return judge;
  const kept = Object.entries({ ...callers, ...judged.params }).filter(([name]) =>
    RESIDENCY_PARAMS.includes(name),
  );
  return kept.length > 0 ? { ...judge, params: { ...judge.params, ...Object.fromEntries(kept) } } : judge;
}
