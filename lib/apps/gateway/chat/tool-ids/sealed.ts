// A sealed mark needs no stored item, and is long. It is the id of a response that the provider stores. Earlier
// releases gave tool calls such ids too, and applications have saved them.

import type { Sealer } from "../../instance/sealer.ts";
import type { LoopState, MarkedCall } from "../../instance/tool-calls.ts";

const PREFIX = "hld_";

export function sealId(
  sealer: Sealer,
  scope: string,
  id: string,
  { version, releaseId, subject }: LoopState,
): string {
  return PREFIX + sealer.seal(scope, [id, version, releaseId ?? 0, subject ?? 0]);
}

export function openSealed(
  sealer: Sealer,
  scope: string,
  mark: string,
): (LoopState & MarkedCall) | undefined {
  const fields = sealer.open(scope, mark.slice(PREFIX.length))?.map((each) => each || undefined);
  if (!fields) return undefined;
  const [id, version, releaseId, subject, model, message, call, text] = fields;
  return { id, version, releaseId, subject, origin: model && { model, message, call }, text } as LoopState &
    MarkedCall;
}
