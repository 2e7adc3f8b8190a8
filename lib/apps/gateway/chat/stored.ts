import type { RunInput } from "../../../core/bundle/request.ts";
import type { Bundle } from "../../../core/bundle/schema.ts";
import type { Fields } from "../../../core/protocol/chat.ts";
import { isOnlyNamed, isReasoning } from "../../../core/protocol/response-items.ts";
import type { Turn } from "../../../core/protocol/vendor-request.ts";

/** The ids that Haldane gives the items of an answer that it has translated. No provider knows them. */
const MADE_UP_ID = /^[a-z]+_req_/;

/**
 * Settles whether the provider stores a response. Callers of the Responses API expect that unless they say otherwise,
 * and get it where the bundle allows it.
 */
export function withStoring(input: RunInput, { callers }: Bundle, store: unknown): RunInput {
  const { vendor } = input;
  if (vendor?.protocol !== "responses") return input;
  const isStored = store !== false && callers?.allow?.includes("storedResponses") === true;
  const turns = vendor.turns?.map((turn) => withoutUnknownItems(turn, isStored));
  const params = { ...vendor.params, ...(isStored && { store: true }) };
  return { ...input, vendor: { ...vendor, params, turns } };
}

/**
 * Clients hand back reasoning that was only shown to them, and that the provider does not have. The ids of the items
 * beside it go too, since the provider would ask for the reasoning that belongs to them.
 */
function withoutUnknownItems(turn: Turn, isStored: boolean): Turn {
  const isMadeUp = ({ id }: Fields): boolean => typeof id === "string" && MADE_UP_ID.test(id);
  const isUnknown = (item: Fields): boolean =>
    isReasoning(item) && isOnlyNamed(item) && (!isStored || isMadeUp(item));
  if (!turn.items.some((item) => isUnknown(item) || isMadeUp(item))) return turn;
  const items = turn.items
    .filter((item) => !isUnknown(item))
    .map((item) =>
      item.type === "function_call" || item.role === "assistant" ? { ...item, id: undefined } : item,
    );
  return { ...turn, items };
}
