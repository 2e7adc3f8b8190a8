// All consumers share the deployment's key, so what one of them keeps or runs at a provider is open to the others.

import { type Fields, partsOf } from "../protocol/chat.ts";
import { isOnlyNamed, typeOf } from "../protocol/response-items.ts";
import { isRecord } from "../util/values.ts";
import { HARMLESS_BLOCKS } from "./harmless.ts";
import type { RunInput } from "./request.ts";
import type { Bundle } from "./schema.ts";

export type Feature = NonNullable<NonNullable<Bundle["callers"]>["allow"]>[number];

export interface Use {
  feature: Feature;
  param: string;
}

export const FEATURES_OF_PARAMETER = new Map<string, Feature[]>([
  ["store", ["storedResponses"]],
  ["previous_response_id", ["storedResponses"]],
  ["conversation", ["storedResponses"]],
  ["prompt", ["storedResponses"]],
  ["mcp_servers", ["providerTools"]],
  ["web_search_options", ["providerTools"]],
  ["container", ["providerTools", "files"]],
]);

const NAMES_A_FILE = ["file_id", "file_ids", "vector_store_ids", "container", "s3Location"];

/** A tool's own data, whose fields may have any name, and the sources that an earlier answer cited. */
const NAMES_NO_FILE = [
  "input",
  "arguments",
  "json",
  "parameters",
  "input_schema",
  "annotations",
  "citations",
];

/** What a request needs the provider to hold or to run. Such a request is sent once, to one model. */
export function providerFeaturesOf({ vendor, messages = [] }: RunInput): Use[] {
  if (!vendor && !messages.some(({ content }) => Array.isArray(content))) return [];
  const uses = new Map<Feature, string>();
  const use = (feature: Feature, param: string): void => void uses.set(feature, uses.get(feature) ?? param);
  if (vendor?.tools?.length) use("providerTools", "tools");
  for (const param in vendor?.params) {
    for (const feature of FEATURES_OF_PARAMETER.get(param) ?? []) use(feature, param);
  }
  if (namesFile(vendor?.tools)) use("files", "tools");
  if (namesFile(vendor?.params?.prompt)) use("files", "prompt");
  let lastTurn: number | undefined;
  for (const message of messages) {
    if (Array.isArray(message.content) && partsOf(message).some(({ file }) => Object(file).file_id))
      use("files", "file_id");
    if (message.vendor_turn === lastTurn) continue;
    lastTurn = message.vendor_turn;
    const items = vendor?.turns?.[lastTurn ?? -1]?.items;
    if (namesFile(items)) use("files", "file_id");
    for (const item of items ?? []) noteBlock(item, use);
  }
  return [...uses].map(([feature, param]) => ({ feature, param }));
}

function noteBlock(block: Fields, use: (feature: Feature, param: string) => void): void {
  // A top-level field is kept as its `content` alone, and a block of Converse's has its type as its one field.
  const type = String(typeOf(block) ?? ("content" in block ? "message" : Object.keys(block)[0]));
  if (type === "item_reference" || (type === "reasoning" && isOnlyNamed(block))) use("storedResponses", type);
  else if (!HARMLESS_BLOCKS.has(type)) use("providerTools", type.slice(0, 100));
  else {
    const inner = [block.content, block.output, Object(block.toolResult).content].flat();
    for (const each of inner) if (isRecord(each)) noteBlock(each, use);
  }
}

function namesFile(value: unknown): boolean {
  if (Array.isArray(value)) return value.some(namesFile);
  if (!isRecord(value)) return false;
  return Object.entries(value).some(([field, member]) => {
    // A container may be named, or described.
    const isDescribed = field === "container" && typeof member !== "string";
    if (NAMES_A_FILE.includes(field) && !isDescribed) return Boolean(member) && Object(member).length !== 0;
    return !NAMES_NO_FILE.includes(field) && namesFile(member);
  });
}
