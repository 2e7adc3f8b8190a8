// Templates with conditions and loops. A function that serves requests loads this only for a bundle that opts in.
import { type Context, Liquid, type Template } from "liquidjs";
import { HaldaneError, messageOf } from "../util/errors.ts";
import { LIMITS } from "../util/limits.ts";
import type { Fill } from "./template.ts";

const MAX_TEMPLATES_KEPT = 500;
const TAGS_THAT_READ_FILES = ["include", "render", "layout", "block"];
/** These read a value as an expression, or give another prompt at another time or in another time zone. */
const UNFIT_FILTERS = /_exp$|^sample$|^date/;

const engine = new Liquid({
  strictFilters: true,
  jsTruthy: true,
  groupedExpressions: true,
  renderLimit: LIMITS.renderMs,
  memoryLimit: LIMITS.renderedChars,
  outputEscape(this: { context: Context }, value: unknown): string {
    const text = typeof value === "string" ? value : value === null ? "" : (JSON.stringify(value) ?? "");
    this.context.memoryLimit.use(text.length);
    return text;
  },
});
for (const tag of TAGS_THAT_READ_FILES) delete engine.tags[tag];
for (const name of Object.keys(engine.filters)) if (UNFIT_FILTERS.test(name)) delete engine.filters[name];

const parsed = new Map<string, Template[]>();

function parse(template: string): Template[] {
  const parts = parsed.get(template) ?? engine.parse(template);
  if (parsed.size >= MAX_TEMPLATES_KEPT) parsed.clear();
  parsed.set(template, parts);
  return parts;
}

/** The variables that a template reads and does not set itself. Throws for one that is not valid. */
export function liquidVariablesIn(template: string): string[] {
  try {
    return engine.globalVariablesSync(parse(template), { partials: false });
  } catch (error) {
    throw new HaldaneError("invalid", "invalid_template", `is not valid Liquid: ${messageOf(error)}.`);
  }
}

export const fillLiquid: Fill = (template, values) => {
  let cause = `it is longer than ${LIMITS.renderedChars} characters`;
  try {
    const text: string = engine.renderSync(parse(template), Object.fromEntries(values));
    if (text.length <= LIMITS.renderedChars) return text;
  } catch (error) {
    const message = messageOf(error);
    if (message.includes("render limit")) cause = `it takes longer than ${LIMITS.renderMs} ms`;
    else if (!/memory alloc limit|Invalid string length/.test(message)) cause = message;
  }
  // Not "invalid", which would blame the caller: a candidate whose template fails has to count as failing.
  throw new HaldaneError("too_large", "template_failed", `The prompt cannot be rendered: ${cause}.`);
};
