// Which legacy code page a file is in. Nothing in such a file says, so every answer here is a guess.
import { TextDecoder } from "node:util";
import { analyse } from "chardet";

const WESTERN = "windows-1252";
const SAMPLE_LINES = 300;
const EXCERPT_CHARS = 40;
/** chardet's confidence is this high only for the multi-byte encodings, whose byte pairs are hard to mistake. */
const SURE = 90;
/** Where chardet cannot tell the two apart, the one that Windows saves in. */
const WINDOWS_TWIN: Record<string, string> = { "iso-8859-1": WESTERN, "iso-8859-2": "windows-1250" };
/** Below this, chardet has too little text to prefer anything. */
const TELLING = 20;
/** What other alphabets look like as Windows-1252: runs beyond ASCII, signs inside words, and control codes. */
const NOT_WESTERN =
  /[^\p{ASCII}“”‘’«»–—…€\xa0]{3}|[“‘][Œ‹›ƒ]|\p{Ll}[ŽŠŒŸ]|\p{L}[¢-©¬¯±³¶¸¹¼-¿×÷†‡ˆ‰˜]\p{L}|[\x80-\x9f]/u;

export interface Reading {
  encoding: string;
  /** The first text that is not ASCII, as this encoding has it. */
  excerpt: string;
}

/** Undefined for bytes that the encoding does not have. */
export function decodeAs(encoding: string, bytes: Uint8Array): string | undefined {
  try {
    const decoder = new TextDecoder(encoding, { fatal: true });
    // Without `stream`, some Node releases take a shortcut that decodes Windows-1252 as Latin-1.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return undefined;
  }
}

/** The readings of bytes that are not UTF-8, the likeliest first, and whether that one is likely enough to use. */
export function guessCodePage(bytes: Uint8Array): { readings: Reading[]; isSafe: boolean } {
  const beyondAscii = new TextDecoder().decode(bytes).replace(/\p{ASCII}/gu, "");
  const isMostlyUtf8 = 2 * beyondAscii.replaceAll("\uFFFD", "").length > beyondAscii.length;
  if (isMostlyUtf8) return { readings: [], isSafe: false };

  const lines = Buffer.from(bytes)
    .toString("latin1")
    .split(/[\r\n]/);
  const telling = lines.filter((line) => /\P{ASCII}/u.test(line)).slice(0, SAMPLE_LINES);
  const sample = Buffer.from(telling.join("\n"), "latin1");
  const western = { encoding: WESTERN, text: decodeAs(WESTERN, sample) ?? "", confidence: 0 };
  const matches = analyse(sample)
    .filter(({ name }) => !/^(UTF|ISO-2022|ASCII)/.test(name))
    .flatMap(({ name, confidence }) => {
      const encoding = WINDOWS_TWIN[name.toLowerCase()] ?? name.toLowerCase();
      const text = decodeAs(encoding, sample);
      return text === undefined
        ? []
        : [text === western.text ? { ...western, confidence } : { encoding, text, confidence }];
    });
  const looksWestern = !NOT_WESTERN.test(western.text);
  const others = matches.filter(({ encoding }) => encoding !== WESTERN);
  const westernFirst = (matches[0]?.confidence ?? 0) < TELLING ? [western] : [];
  // chardet does not know the encoding of old Macs, whose accented letters all lie below 0xa0.
  if (sample.every((byte) => byte < 0xa0))
    others.unshift({ encoding: "macintosh", text: decodeAs("macintosh", sample) ?? "", confidence: 0 });
  const ranked = looksWestern ? [...westernFirst, ...matches, western] : [...others, western];
  const [best = western] = ranked;
  return {
    readings: ranked
      .filter(({ text }, index) => ranked.findIndex((each) => each.text === text) === index)
      .map(({ encoding, text }) => ({ encoding, excerpt: excerptOf(text) })),
    isSafe: best.encoding === WESTERN ? looksWestern : best.confidence >= SURE,
  };
}

function excerptOf(text: string): string {
  const start = Math.max(0, text.search(/\P{ASCII}/u) - EXCERPT_CHARS / 4);
  return text.slice(start, start + EXCERPT_CHARS).replace(/\n.*/s, "");
}
