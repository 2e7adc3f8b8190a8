// AWS's binary event stream: two lengths and their CRC-32, the headers, the payload, and a CRC-32 of it all.
//
// Where API Gateway buffers a response it takes the body for UTF-8, unless the whole API is switched to binary media
// types. So each frame's JSON is padded with blanks until its lengths and checksums are ASCII, and the frame is text.
// That is why the SDK's own encoder will not do.

import { crc32 } from "node:zlib";
import type { Framing } from "../common/protocol.ts";

const STRING_HEADER = "\x07";
/** The lengths and the checksums. */
const OVERHEAD_BYTES = 16;
/** Each is a space or a tab. A CRC is linear, so these eight reach every value of its four high bits. */
const FREE_BLANKS = 8;

const isAscii = (word: number): boolean => (word & 0x80808080) === 0;
const textOf = (word: number): string =>
  String.fromCharCode(word >>> 24, (word >>> 16) & 255, (word >>> 8) & 255, word & 255);

/** Short enough that its lengths are ASCII. */
function header(name: string, value: string): string {
  return `${String.fromCharCode(name.length)}${name}${STRING_HEADER}\0${String.fromCharCode(value.length)}${value}`;
}

function frame(json: string, name = ""): string {
  const kind = name.endsWith("Exception") ? "exception" : "event";
  const headers =
    header(":message-type", kind) +
    header(`:${kind}-type`, name) +
    header(":content-type", "application/json");
  const least = OVERHEAD_BYTES + headers.length + Buffer.byteLength(json) + FREE_BLANKS;
  const lengthsAt = (total: number): string => textOf(total) + textOf(headers.length);
  let total = least;
  while (!isAscii(total) || !isAscii(crc32(lengthsAt(total)))) total++;
  const opening =
    lengthsAt(total) + textOf(crc32(lengthsAt(total))) + headers + json + " ".repeat(total - least);
  const checksumSoFar = crc32(opening);
  for (let variant = 0; ; variant++) {
    const blanks = variant.toString(2).padStart(FREE_BLANKS, "0").replaceAll("0", " ").replaceAll("1", "\t");
    const checksum = crc32(blanks, checksumSoFar);
    if (isAscii(checksum)) return opening + blanks + textOf(checksum);
  }
}

export const framing: Framing = {
  contentType: "application/vnd.amazon.eventstream",
  frame,
  // The SDKs skip an event of a type that they do not know.
  keepAlive: frame("{}", "keepAlive"),
};
