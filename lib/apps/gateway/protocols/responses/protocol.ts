import type { Protocol } from "../common/protocol.ts";
import { relay } from "./relay.ts";
import { read } from "./request.ts";
import { stream, whole } from "./response.ts";

/** OpenAI's Responses API. */
export const responses: Protocol = { read, whole, stream, relay };
