import { assign } from "../../../core/routing/assignment.ts";
import type { Services } from "../instance/services.ts";
import type { Scope } from "../instance/tool-calls.ts";
import type { Plan } from "./plan.ts";
import type { Address, ChatCall } from "./request.ts";
import { type Unmarked, unmarked } from "./tool-ids/unmark.ts";

/** The random end of a request's id. */
const ID_CHARS = 10;

/** What a request shows of the turns before it. */
export interface Conversation extends Unmarked, Omit<Address, "target"> {
  /** What the marks in its tool calls' ids are valid for. */
  scope: Scope;
}

/** A conversation with tools whose caller names no subject is a subject of its own, so that all its turns draw alike. */
export async function conversationOf(
  services: Services,
  { input: given = {}, subject: named }: Partial<ChatCall>,
  scope: Scope,
  requestId: string,
): Promise<Conversation> {
  const { input, loopState, isMidLoop } = await unmarked(services, given, scope);
  const conversationId = named ? undefined : (loopState?.subject ?? requestId.slice(-ID_CHARS));
  const subject = named ?? (loopState || input.params?.tools ? conversationId : undefined);
  return { input, loopState, isMidLoop, scope, subject, conversationId };
}

/**
 * The subject for the conversation's next turns. A request that showed no sign of tools drew its arm at random, so
 * its conversation takes the first id that draws the same.
 */
export function subjectToMark(
  { conversationId }: Conversation,
  { trial, arm, subject, isOptedIn }: Plan,
): string | undefined {
  if (!conversationId || !trial || subject || isOptedIn) return conversationId;
  for (let suffix = 0; ; suffix++) {
    if (assign(trial, conversationId + suffix, Math.random).arm === arm) return conversationId + suffix;
  }
}
