// Other people's text, such as a reason or a model's answer, must not steer the terminal. Only the CLI's own colours may.
import { randomInt } from "node:crypto";
import { styleText } from "node:util";

/** Parameters that no other text can know. With them a colour is still a well-formed sequence, which takes no width. */
const OWN = `\u001b[${Array.from({ length: 4 }, () => randomInt(1000, 10_000)).join(";")};`;

/** Control characters but line ends and tabs, and those that override the direction of text. */
const CONTROL = /(?![\n\t])[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;

export function painted(style: Parameters<typeof styleText>[0], text: string): string {
  const [open = "", close = ""] = styleText(style, " ", { validateStream: false })
    .replaceAll("\u001b[", OWN)
    .split(" ");
  return open + text + close;
}

export function printable(text: string): string {
  return text
    .split(OWN)
    .map((part) => part.replace(CONTROL, "\uFFFD"))
    .join("\u001b[");
}

/** JSON escapes only the first 32 control characters by itself. */
export function printableJson(data: unknown): string {
  const escaped = (character: string): string =>
    `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(data, null, 2).replace(CONTROL, escaped);
}
