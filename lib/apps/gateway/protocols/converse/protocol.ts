import type { Protocol } from "../common/protocol.ts";
import { framing } from "./framing.ts";
import { relay } from "./relay.ts";
import { read } from "./request.ts";
import { stream, whole } from "./response.ts";

const common = { exactField: "messages", whole, stream, relay, framing };

/** Bedrock's Converse API, in which the path says whether to stream. */
export const converse: Protocol = { ...common, read: (body) => read(body, false) };
export const converseStream: Protocol = { ...common, read: (body) => read(body, true) };
