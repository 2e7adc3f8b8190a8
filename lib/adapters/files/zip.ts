// The parts of a ZIP file (PKWARE's APPNOTE, section 4.3), unpacked by Node's zlib, which can stop at a size.
import { inflateRawSync } from "node:zlib";

const END_OF_DIRECTORY = Buffer.from("PK\x05\x06", "latin1");
const DIRECTORY_ENTRY = 0x02014b50;
const STORED = 0;

export class UnpacksToTooMuch extends Error {}

/** Gives a reader of parts by name, which unpacks `maxBytes` in all, whatever sizes the file claims. */
export function openZip(zip: Buffer, maxBytes: number): (name: string) => Buffer | undefined {
  const entries = new Map<string, number>();
  const end = zip.lastIndexOf(END_OF_DIRECTORY);
  if (end < 0) throw new Error("it is no whole ZIP file");
  let at = zip.readUInt32LE(end + 16);
  while (zip.readUInt32LE(at) === DIRECTORY_ENTRY) {
    const nameEnd = at + 46 + zip.readUInt16LE(at + 28);
    entries.set(zip.toString("utf8", at + 46, nameEnd).toLowerCase(), at);
    at = nameEnd + zip.readUInt16LE(at + 30) + zip.readUInt16LE(at + 32);
  }

  let leftBytes = maxBytes;
  return (name) => {
    const entry = entries.get(name.toLowerCase());
    if (entry === undefined) return undefined;
    const header = zip.readUInt32LE(entry + 42);
    const start = header + 30 + zip.readUInt16LE(header + 26) + zip.readUInt16LE(header + 28);
    const packed = zip.subarray(start, start + zip.readUInt32LE(entry + 20));
    const part = zip.readUInt16LE(entry + 10) === STORED ? packed : inflated(packed, leftBytes);
    leftBytes -= part.length;
    if (leftBytes <= 0) throw new UnpacksToTooMuch();
    return part;
  };
}

function inflated(packed: Buffer, maxOutputLength: number): Buffer {
  try {
    return inflateRawSync(packed, { maxOutputLength });
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code === "ERR_BUFFER_TOO_LARGE" ? new UnpacksToTooMuch() : error;
  }
}
