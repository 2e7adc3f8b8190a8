// A report is built as blocks of plain text, and escaped only here. So no text of a user's can become markup.

export type Block =
  | { heading: string; level: number }
  | { paragraph: string }
  | { list: string[] }
  | { table: string[][] }
  | { diff: string };

export function toMarkdown(blocks: Block[]): string {
  return `${blocks.map(markdownOf).join("\n\n")}\n`;
}

function markdownOf(block: Block): string {
  if ("heading" in block) return `${"#".repeat(block.level)} ${escapeMarkdown(block.heading)}`;
  if ("paragraph" in block) return escapeMarkdown(block.paragraph);
  if ("list" in block) return block.list.map((item) => `- ${escapeMarkdown(item)}`).join("\n");
  if ("diff" in block) {
    const longestRun = Math.max(2, ...(block.diff.match(/`+/g) ?? []).map(({ length }) => length));
    const fence = "`".repeat(longestRun + 1);
    return `${fence}diff\n${block.diff}\n${fence}`;
  }
  const [head = [], ...rows] = block.table.map((row) => row.map(escapeMarkdown));
  return [head, head.map(() => "---"), ...rows].map((row) => `| ${row.join(" | ")} |`).join("\n");
}

/** An underscore within a word means nothing to Markdown, so names such as `get_weather` stay readable. */
const INLINE_MARKUP = /[\\`*[\]<>|~#]|&(?=#?\w+;)|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])/gu;

/** One line that Markdown shows as it is written. */
export function escapeMarkdown(text: string): string {
  return text
    .replace(/[\s\p{Cc}]+/gu, " ")
    .trim()
    .replace(INLINE_MARKUP, "\\$&")
    .replace(/^[-+=](?=[-+= ]|$)/, "\\$&")
    .replace(/^(\d+)([.)])(?= |$)/, "$1\\$2");
}

export function toHtml(blocks: Block[]): string {
  return blocks.map(htmlOf).join("\n");
}

function htmlOf(block: Block): string {
  if ("heading" in block) return element(`h${block.level}`, block.heading);
  if ("paragraph" in block) return element("p", block.paragraph);
  if ("list" in block) return `<ul>${block.list.map((item) => element("li", item)).join("")}</ul>`;
  if ("diff" in block) return element("pre", block.diff);
  const rows = block.table.map((row, index) =>
    row.map((cell) => element(index ? "td" : "th", cell)).join(""),
  );
  return `<table>${rows.map((row) => `<tr>${row}</tr>`).join("")}</table>`;
}

export function element(name: string, text: string): string {
  return `<${name}>${escapeXml(text)}</${name}>`;
}

const NOT_IN_XML = /[^\t\n\r\u0020-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/gu;
const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };

export function escapeXml(text: string): string {
  return text
    .replace(NOT_IN_XML, "\uFFFD")
    .replace(/[&<>"]/g, (character) => ENTITIES[character] ?? character);
}
