// promptfoo reads a test's own values as templates. A bundle never does, so they are filled in as they are imported.
import { fillLiquid, liquidVariablesIn } from "../../core/text/liquid.ts";
import type { Document } from "../files/document.ts";
import { Findings } from "./findings.ts";
import { fromJinja } from "./jinja.ts";

/** As deep as promptfoo follows one variable to the next. */
const MAX_DEPTH = 5;

export function hasTags(text: string): boolean {
  return /\{\{.*?\}\}|\{%.*?%\}/s.test(text);
}

/** A text as Nunjucks renders it. Nothing if it uses a variable that the test lacks, or a tag that is refused. */
export function rendered(
  text: string,
  values: Record<string, unknown>,
  place: Document,
  findings: Findings,
): string | undefined {
  const own = new Findings();
  const typeOf = (name: string): string | undefined => (Array.isArray(values[name]) ? "array" : undefined);
  const liquid = fromJinja({ ...place, text }, { findings: own, typeOf, dialect: "nunjucks" });
  if (findings.takeRefusalsOf(own)) return undefined;
  if (liquidVariablesIn(liquid).some((name) => values[name] === undefined)) return undefined;
  return fillLiquid(liquid, new Map(Object.entries(values)));
}

export function withNestedFilled(
  given: Record<string, unknown>,
  place: Document,
  findings: Findings,
): Record<string, unknown> {
  let values = mapTexts(given, (text) => text.replace(/\n$/, ""));
  for (let depth = 0; depth < MAX_DEPTH; depth++) {
    const known = values;
    values = mapTexts(known, (text) =>
      text.replace(/\{\{\s*(\w+)\s*\}\}/g, (tag, name: string) =>
        typeof known[name] === "string" && known[name] !== text ? known[name] : tag,
      ),
    );
  }
  const isOwn = (text: string): boolean =>
    Object.keys(values).some((name) =>
      text
        .match(/\{[{%].*?[}%]\}/gs)
        ?.join()
        .includes(name),
    );
  return mapTexts(values, (text) =>
    hasTags(text) && isOwn(text) ? (rendered(text, values, place, findings) ?? text) : text,
  );
}

function mapTexts(
  values: Record<string, unknown>,
  change: (text: string) => string,
): Record<string, unknown> {
  return Object.fromEntries(
    Object.entries(values).map(([name, value]) => [name, typeof value === "string" ? change(value) : value]),
  );
}
