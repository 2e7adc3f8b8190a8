// A chat call of a custom tool has `custom.input` in the place of `function.arguments`. Inside Haldane it has the
// shape of a function's call, so that guards, measures and ids need not know of it.

import type { ToolCallDelta } from "./chat.ts";

/** In place. Any other call is left as it is. */
export function readCustomCall(call: ToolCallDelta & { custom?: unknown }): void {
  if (!call.custom) return;
  const { name, input } = Object(call.custom);
  call.type = "custom";
  call.function = { name, arguments: input };
  delete call.custom;
}

export function writeCustomCall(call: ToolCallDelta): object {
  if (call.type !== "custom") return call;
  const { function: called, ...rest } = call;
  return { ...rest, custom: { name: called?.name, input: called?.arguments } };
}
