/** `{{name}}` stands for a variable and `\{{` for two literal braces. All other text is itself. */
const PLACEHOLDER = /\\\{\{|\{\{\s*([A-Za-z_]\w*)\s*\}\}/g;

export function placeholdersIn(template: string): string[] {
  return [...template.matchAll(PLACEHOLDER)].flatMap(([, name]) => name ?? []);
}

/** Fills in one pass, so a value is never read as a template. Values that are not text go in as JSON. */
export function fill(template: string, values: ReadonlyMap<string, unknown>): string {
  return template.replace(PLACEHOLDER, (_, name?: string) => {
    if (name === undefined) return "{{";
    const value = values.get(name);
    return typeof value === "string" ? value : JSON.stringify(value);
  });
}

/** Tags of richer template languages, such as `{{#if x}}` or `{{user.name}}`. Left in, they would reach the model. */
export function unsupportedTagsIn(template: string): string[] {
  const tags = template.match(/(?<!\\)\{\{ {0,9}[#/>^&]? {0,9}[A-Za-z_][^{}:\n]{0,80}\}\}/g) ?? [];
  return tags.filter((tag) => placeholdersIn(tag).length === 0);
}
