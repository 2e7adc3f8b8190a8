import { createHash } from "node:crypto";

export interface EmbeddingsRequest {
  model: string;
  /** Texts, or the tokens of each. */
  input: string | (string | number | number[])[];
  dimensions?: number;
  encoding_format?: string;
}

const DEFAULT_DIMENSIONS = 64;
const MOST_DIMENSIONS = 4096;

/** Each vector counts its text's words by their hashes, so texts that share words are near each other. */
export function simulateEmbeddings({ model, input, dimensions, encoding_format }: EmbeddingsRequest): object {
  const texts = typeof input === "string" || typeof input[0] === "number" ? [input] : input;
  const wordsOfEach = texts.map(
    (text) =>
      String(text)
        .toLowerCase()
        .match(/[\p{L}\d]+/gu) ?? [],
  );
  const data = wordsOfEach.map((words, index) => {
    const counts = new Float32Array(Math.min(dimensions ?? DEFAULT_DIMENSIONS, MOST_DIMENSIONS));
    for (const word of words) {
      const at = createHash("sha256").update(word).digest().readUInt32BE() % counts.length;
      counts[at] = (counts[at] ?? 0) + 1;
    }
    const length = Math.hypot(...counts) || 1;
    const vector = counts.map((count) => count / length);
    const embedding =
      encoding_format === "base64" ? Buffer.from(vector.buffer).toString("base64") : [...vector];
    return { object: "embedding", index, embedding };
  });
  const tokens = wordsOfEach.flat().length;
  return { object: "list", model, data, usage: { prompt_tokens: tokens, total_tokens: tokens } };
}
