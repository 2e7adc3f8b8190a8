import { hash } from "node:crypto";

/** Of 10,000 new inputs the last is taken for a repeat about one time in nine. That costs a label, and biases nothing. */
const BYTES = 6144;

/** A Bloom filter of the inputs that have had a label, which is stored as text. */
export class SeenInputs {
  readonly #bits: Buffer;

  constructor(stored?: string) {
    this.#bits = stored ? Buffer.from(stored, "base64") : Buffer.alloc(BYTES);
  }

  /** Notes an input, and says whether the source has labelled it before. One with no id is taken for new. */
  isRepeat(source: string, inputId?: string): boolean {
    if (inputId === undefined) return false;
    const digest = hash("sha1", `${source} ${inputId}`, "buffer");
    const wereSet = [0, 4].map((offset) => {
      const bit = digest.readUInt32BE(offset) % (8 * BYTES);
      const byte = this.#bits.readUInt8(bit >> 3);
      this.#bits.writeUInt8(byte | (1 << (bit & 7)), bit >> 3);
      return (byte >> (bit & 7)) & 1;
    });
    return wereSet.every(Boolean);
  }

  toString(): string {
    return this.#bits.toString("base64");
  }
}
