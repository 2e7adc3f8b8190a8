import type { Protocol } from "../common/protocol.ts";
import { read } from "./request.ts";
import { stream, whole } from "./response.ts";

/** OpenAI's chat completions, which is the neutral form itself. */
export const chat: Protocol = { read, whole, stream };
