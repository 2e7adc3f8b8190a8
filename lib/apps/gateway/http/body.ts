import type { HonoRequest } from "hono";
import { withNumbersMarked } from "../../../core/protocol/long-numbers.ts";
import { HaldaneError } from "../../../core/util/errors.ts";
import { isNestedTooDeep, LIMITS } from "../../../core/util/limits.ts";
import { isRecord } from "../../../core/util/values.ts";

/** Strict, so that text in another encoding is refused instead of reaching the model garbled. */
const UTF_8 = new TextDecoder("utf-8", { fatal: true });

interface Parsed {
  text: string;
  body: unknown;
}

const peeked = new WeakMap<HonoRequest, Promise<Parsed | undefined>>();

/** The body as it parses, unchecked, for a look before `readBody`. What is wrong with it is for that to tell. */
export async function peekBody(request: HonoRequest): Promise<unknown> {
  const parsing = readBytes(request).then(parse);
  peeked.set(request, parsing);
  return (await parsing.catch(() => undefined))?.body;
}

/** A request's body as a JSON object, within the limits. */
export async function readBody(request: HonoRequest, exactField?: string): Promise<Record<string, unknown>> {
  const parsing = peeked.get(request);
  const { text = "", body } = (parsing ? await parsing : parse(await readBytes(request))) ?? {};
  if (!isRecord(body))
    throw new HaldaneError("invalid", "invalid_json", "The body must be a JSON object, in UTF-8.");
  if (isNestedTooDeep(body)) {
    throw new HaldaneError(
      "invalid",
      "nested_too_deep",
      `The body is nested over ${LIMITS.nestingDepth} deep.`,
    );
  }
  const marked = exactField ? withNumbersMarked(text) : text;
  if (exactField && marked !== text) body[exactField] = JSON.parse(marked)[exactField];
  return body;
}

async function readBytes(request: HonoRequest): Promise<ArrayBuffer | Buffer> {
  const declared = request.header("content-length");
  if (Number(declared) > LIMITS.bodyBytes) throw tooLarge();
  // A caller that hangs up half way has sent no body, which is its mistake and not the gateway's.
  if (declared !== undefined) return request.arrayBuffer().catch(() => Buffer.of());

  const parts: Uint8Array[] = [];
  let bytes = 0;
  for await (const part of request.raw.body ?? []) {
    bytes += part.length;
    if (bytes > LIMITS.bodyBytes) throw tooLarge();
    parts.push(part);
  }
  return Buffer.concat(parts);
}

function parse(bytes: ArrayBuffer | Buffer): Parsed | undefined {
  try {
    const text = UTF_8.decode(bytes);
    return { text, body: JSON.parse(text) };
  } catch {
    return undefined;
  }
}

function tooLarge(): HaldaneError {
  return new HaldaneError("too_large", "body_too_large", `The body is over ${LIMITS.bodyBytes} bytes.`);
}
