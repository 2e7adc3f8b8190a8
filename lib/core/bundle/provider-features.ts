// All consumers share the deployment's key, so what one of them keeps or runs at a provider is open to the others.

import { type Message, partsOf, type VendorItem } from "../protocol/chat.ts";
import { isThinking } from "../protocol/vendor-request.ts";
import { HaldaneError } from "../util/errors.ts";
import type { RunInput } from "./request.ts";
import type { Bundle } from "./schema.ts";

type Feature = NonNullable<NonNullable<Bundle["callers"]>["allow"]>[number];

interface Use {
  feature: Feature;
  param: string;
}

const STORING_PARAMS = ["store", "previous_response_id", "conversation", "prompt"];

const WHAT_TO_DO: Record<Feature, string> = {
  storedResponses:
    "needs responses that the provider stores. Send the whole conversation each time, with store: false (in the AI SDK, providerOptions: { openai: { store: false } })",
  files: "names a file that the provider holds. Send the file's data instead",
  providerTools: "needs a tool that the provider defines or runs. Send only function tools",
};

/** What a request needs the provider to hold or to run. Such a request is sent once, to one model. */
export function providerFeaturesOf({ vendor, messages = [] }: RunInput): Use[] {
  const uses: Use[] = [];
  if (vendor?.tools?.length) uses.push({ feature: "providerTools", param: "tools" });
  for (const param in vendor?.params) {
    if (STORING_PARAMS.includes(param)) uses.push({ feature: "storedResponses", param });
  }
  // A tool's definition can name files too.
  if (vendor?.tools && /"(file_ids?|vector_store_ids)":|"container":"/.test(JSON.stringify(vendor.tools)))
    uses.push({ feature: "files", param: "tools" });
  for (const message of messages) {
    if (Array.isArray(message.content) || message.vendor_items) uses.push(...usesIn(message));
  }
  return uses;
}

function usesIn(message: Message): Use[] {
  const uses: Use[] = [];
  if (partsOf(message).some(({ file }) => Object(file).file_id))
    uses.push({ feature: "files", param: "file_id" });
  for (const each of (message.vendor_items ?? []) as VendorItem[]) {
    const param = String(each.item.type);
    const isStored = param === "item_reference" || (param === "reasoning" && !each.item.encrypted_content);
    if (isStored) uses.push({ feature: "storedResponses", param });
    else if (!isThinking(each)) uses.push({ feature: "providerTools", param });
    if (JSON.stringify(each.item).includes('"file_id":"')) uses.push({ feature: "files", param });
  }
  return uses;
}

export function checkAllowed({ callers }: Bundle, uses: Use[]): void {
  const refused = uses.find(({ feature }) => !callers?.allow?.includes(feature));
  if (!refused) return;
  const { feature, param } = refused;
  const message = `${param} ${WHAT_TO_DO[feature]}, or add ${feature} to callers.allow in the bundle.`;
  throw new HaldaneError("invalid", "not_allowed_by_bundle", message, { details: { param } });
}
