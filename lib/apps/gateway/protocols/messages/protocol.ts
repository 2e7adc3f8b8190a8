import type { Protocol } from "../common/protocol.ts";
import { relay } from "./relay.ts";
import { read } from "./request.ts";
import { stream, whole } from "./response.ts";

/** Anthropic's Messages API. */
export const messages: Protocol = { exactField: "messages", read, whole, stream, relay };
