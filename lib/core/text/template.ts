/** A variable's name, in any script. Digits alone are none, so that `{{1}}` stays text. */
export const NAME = String.raw`\p{Nd}*[\p{L}_][\p{L}\p{M}\p{Nd}_]*`;
/** `{{name}}`, with the name as its one group. */
export const TAG = String.raw`\{\{\s*(${NAME})\s*\}\}`;
const WHOLE_NAME = new RegExp(`^${NAME}$`, "u");

export function isName(text: string): boolean {
  return WHOLE_NAME.test(text);
}

/** `{{name}}` stands for a variable and `\{{` for two literal braces. All other text is itself. */
const PLACEHOLDER = new RegExp(String.raw`\\\{\{|${TAG}`, "gu");

/** Fills a template with values. */
export type Fill = (template: string, values: ReadonlyMap<string, unknown>) => string;

/** Each placeholder's name, and the placeholder as it was written. */
export function tagsIn(template: string): { name: string; tag: string }[] {
  return [...template.matchAll(PLACEHOLDER)].flatMap(([tag, name]) => (name ? [{ name, tag }] : []));
}

export function placeholdersIn(template: string): string[] {
  return tagsIn(template).map(({ name }) => name);
}

/** Fills in one pass, so a value is never read as a template. Values that are not text go in as JSON. */
export const fill: Fill = (template, values) =>
  template.replace(PLACEHOLDER, (tag, name?: string) => {
    if (name === undefined) return "{{";
    const value = values.get(name);
    return typeof value === "string" ? value : (JSON.stringify(value) ?? tag);
  });

/** A template that stands for just this text. */
export function literally(text: string): string {
  return text.replaceAll("{{", "\\{{");
}

/** Tags of richer template languages, such as `{{#if x}}` or `{{user.name}}`. Left in, they would reach the model. */
export function unsupportedTagsIn(template: string): string[] {
  const tags = template.match(/(?<!\\)\{\{ {0,9}[#/>^&]? {0,9}[\p{L}_][^{}:\n]{0,80}\}\}/gu) ?? [];
  return tags.filter((tag) => placeholdersIn(tag).length === 0);
}
