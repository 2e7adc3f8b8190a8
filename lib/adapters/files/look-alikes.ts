// Characters that word processors and chat programs put where YAML and JSON need plain ones.

const NAMES: [RegExp, string][] = [
  [/[\u00a0\u202f]/, "a no-break space"],
  [/[\u200b\u2060\ufeff]/, "a zero-width space"],
  [/[\u2000-\u200a\u3000]/, "a wide or thin space"],
  [/[“”]/, "a curly quote"],
  [/[：，]/, "a full-width mark"],
];
const SPACE = String.raw`[\u00a0\u2000-\u200b\u202f\u2060\u3000\ufeff]`;
/** In an indent, after a dash or a key, or in the place of a key's colon. */
const IN_YAML = new RegExp(String.raw`^[ -]*(?:[\w"'.-]+:)?(${SPACE})|^[ -]*[\w.-]+(：)`);
const IN_JSON = new RegExp(`(${SPACE}|[“”：，])`);

/** A sentence on the character that breaks a line's syntax while it looks right, if there is one. */
export function lookAlikeIn(line: string): string | undefined {
  const isJson = /^\s*[[{"“]/.test(line);
  const match = isJson ? IN_JSON.exec(line.replace(/"(?:[^"\\]|\\.)*"/g, "")) : IN_YAML.exec(line);
  const character = match?.[1] ?? match?.[2];
  if (!character) return undefined;
  const name = NAMES.find(([pattern]) => pattern.test(character))?.[1];
  const code = character.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0");
  return `This line has ${name} (U+${code}). Type the plain character in its place.`;
}
