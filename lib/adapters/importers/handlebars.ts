import type { Document } from "../files/document.ts";
import type { Template } from "./draft.ts";
import {
  asLiquid,
  assemble,
  isFilled,
  split,
  type Tag,
  type Translating,
  Untranslatable,
  variableIn,
} from "./template.ts";

/** A tag that a format has a meaning of its own for: what to put in its place, or nothing if it is not one. */
export type Helper = (inside: string, place: Document) => string | undefined;

const TAG = /\\\{\{|\{\{~?!--.*?--~?\}\}|\{\{~?\{.*?\}~?\}\}|\{\{.*?\}\}/gs;
const WORD = /"[^"]*"|'[^']*'|\|[^|]*\||\S+/g;
const LITERAL = /^(".*"|'.*'|-?\d+(\.\d+)?|true|false|null)$/s;
const PATH = /^[\p{L}_][\p{L}\p{M}\p{Nd}_-]*(\.([\p{L}_][\p{L}\p{M}\p{Nd}_-]*|\[\d+\]))*$/u;
/** Alone on a line, these take the line along. */
const STANDALONE = /^([#/^!]|else\b)/;
const LOOP_FIELDS = new Map(Object.entries({ "@index": "index0", "@first": "first", "@last": "last" }));

/** An open block. */
interface Block {
  name: string;
  end: string;
  /** What `this` is within it, if it has its own. */
  self?: string;
  /** Its block parameters, and `@key`. */
  names?: Map<string, string>;
}

/** A Handlebars or Mustache template as Liquid. */
export function fromHandlebars(template: Template, translating: Translating, helper?: Helper): string {
  const { texts, tags } = split(template, TAG);
  const translator = new Translator(translating, tags);
  return assemble(withoutStandaloneLines(texts, tags), tags, translating.findings, (tag, index) =>
    tag.written === "\\{{"
      ? asLiquid("{{")
      : (helper?.(tag.inside, tag.place) ?? translator.translate(tag, index)),
  );
}

function withoutStandaloneLines(texts: string[], tags: Tag[]): string[] {
  const isAlone = tags.map(({ inside }, index) => {
    const startsLine = (index === 0 ? /(^|\n)[ \t]*$/ : /\n[ \t]*$/).test(texts[index] ?? "");
    const endsLine = (index === tags.length - 1 ? /^[ \t]*(\n|$)/ : /^[ \t]*\n/).test(texts[index + 1] ?? "");
    return STANDALONE.test(inside) && startsLine && endsLine;
  });
  return texts.map((text, index) => {
    const start = isAlone[index - 1] ? text.replace(/^[ \t]*\n?/, "") : text;
    return isAlone[index] ? start.replace(/[ \t]+$/, "") : start;
  });
}

class Translator {
  readonly #blocks: Block[] = [];
  readonly #translating: Translating;
  readonly #tags: Tag[];

  constructor(translating: Translating, tags: Tag[]) {
    this.#translating = translating;
    this.#tags = tags;
  }

  translate({ inside: written, place }: Tag, index: number): string {
    const inside = written.replace(/^\{\s*(.*?)\s*\}$|^&\s*(.*)$/s, "$1$2");
    const [first = "", ...rest] = inside.replace(/^([#/^])\s+/, "$1").match(WORD) ?? [];
    const open = this.#blocks.at(-1);
    if (inside.startsWith("!")) {
      this.#translating.findings.note(place, "Comments are not carried over.");
      return "";
    }
    if (first.startsWith("/")) {
      if (open?.name !== first.slice(1)) throw new Untranslatable("it closes no block.");
      return String(this.#blocks.pop()?.end);
    }
    if ((first === "else" || first === "^") && open) {
      // The other branch of a loop is outside it.
      open.self = open.names = undefined;
      if (rest.length === 0) return "{% else %}";
      if (open.end === "{% endif %}")
        return `{% elsif ${this.#conditionOf(String(rest[0]), rest.slice(1))} %}`;
    }
    if (/^[#^]./.test(first)) return this.#open(first.slice(1), rest, first.startsWith("^"), index);
    if (first === "json" && rest[0]) return this.#jsonOf(rest[0], rest.slice(1));
    if (first.startsWith(">"))
      throw new Untranslatable(
        "it is a partial that has values of its own, or no file beside this one. Write its text out here.",
      );
    if (rest.length > 0)
      throw new Untranslatable(
        first === "media"
          ? "callers send media in messages."
          : `${first} is a helper, and a template runs no code.`,
      );
    const value = this.#valueOf(first);
    return this.#translating.typeOf(value) === "array" ? `{{${value} | join: ","}}` : `{{${value}}}`;
  }

  #jsonOf(written: string, [option, ...others]: string[]): string {
    const value = this.#valueOf(written);
    const indent = /^indent=(\d+)$/.exec(option ?? "")?.[1];
    if (others.length > 0 || (option && !indent))
      throw new Untranslatable("json takes a value and an indent.");
    if (indent) return `{{${value} | json: ${indent}}}`;
    // Whatever is not text is written as JSON anyway.
    return (this.#translating.typeOf(value) ?? "string") === "string"
      ? `{{${value} | json}}`
      : `{{${value}}}`;
  }

  #open(name: string, given: string[], isInverted: boolean, index: number): string {
    const isSection = given.length === 0;
    const [subject = name, as, parameters = ""] = given;
    const type =
      isSection || /^(each|with)$/.test(name) ? this.#translating.typeOf(this.#valueOf(subject)) : undefined;
    const kind = !isSection
      ? name
      : isInverted
        ? "unless"
        : type === "array"
          ? "each"
          : type === "object"
            ? "with"
            : "if";
    if (isSection && !isInverted && !type)
      throw new Untranslatable(`it may be a condition or a loop. Declare the type of ${name}.`);
    if (kind !== "each" && kind !== "with") {
      const condition = this.#conditionOf(kind, isSection ? [name] : given);
      this.#blocks.push({ name, end: "{% endif %}" });
      return `{% if ${condition} %}`;
    }

    if (given.length > 1 && as !== "as") throw new Untranslatable(`${name} takes one value.`);
    const value = this.#valueOf(subject);
    const [alias, position] = parameters.replaceAll("|", "").trim().split(/\s+/);
    const item = `item${this.#blocks.filter(({ self }) => self).length + 1}`;
    const isMap = kind === "each" && (type === "object" || (!type && this.#usesKey(index)));
    const self = kind === "with" ? value : isMap ? `${item}[1]` : item;
    const key = isMap ? `${item}[0]` : "forloop.index0";
    const names = new Map([
      [alias ?? "", self],
      [position ?? "", key],
      ...(kind === "each" ? [["@key", key] as const] : []),
    ]);
    this.#blocks.push({ name, self, names, end: kind === "with" ? "{% endif %}" : "{% endfor %}" });
    return kind === "with" ? `{% if ${value} %}` : `{% for ${item} in ${value} %}`;
  }

  /** Whether the loop that a tag opens has an `@key` of its own, and so goes over a map. */
  #usesKey(start: number): boolean {
    let depth = 0;
    for (const { inside } of this.#tags.slice(start)) {
      depth += Number(/^#\s*each\b/.test(inside)) - Number(/^\/\s*each$/.test(inside));
      if (depth === 0 || (depth === 1 && inside.includes("@key"))) break;
    }
    return depth > 0;
  }

  #conditionOf(helper: string, given: string[]): string {
    const isKnown = /^(if|unless)(Equals)?$/.test(helper);
    if (!isKnown) throw new Untranslatable(`${helper} is a helper, and a template runs no code.`);
    if (given.length !== (helper.endsWith("Equals") ? 2 : 1))
      throw new Untranslatable(`${helper} takes plain values, and no expression.`);
    const [value = "", other] = given.map((each) => this.#valueOf(each));
    if (other) return `${value} ${helper === "ifEquals" ? "==" : "!="} ${other}`;
    const isTrue = isFilled(
      value,
      value.startsWith("forloop.") ? "boolean" : this.#translating.typeOf(value),
    );
    return helper === "if" ? isTrue.replace(/^\((.*)\)$/, "$1") : `not ${isTrue}`;
  }

  #valueOf(written: string): string {
    if (LITERAL.test(written)) return written;
    const scopes = this.#blocks.filter(({ self }) => self);
    if (LOOP_FIELDS.has(written) && scopes.length > 0) return `forloop.${LOOP_FIELDS.get(written)}`;
    const [, ups = "", own, path = ""] =
      /^((?:\.\.\/)*)(@root\.|this(?:[./]|$)|\.(?:\/|$))?(.*)$/s.exec(written) ?? [];
    const [head = "", ...steps] = path.split(".");
    const named = ups || own ? undefined : scopes.findLast(({ names }) => names?.has(head))?.names?.get(head);
    const self = own === "@root." ? undefined : scopes[scopes.length - 1 - ups.length / 3]?.self;
    if (self && path === "") return self;
    if (!PATH.test(named ? ["key", ...steps].join(".") : path))
      throw new Untranslatable(`a bundle's template has no ${written}.`);
    const start = named ?? (self ? `${self}.${head}` : variableIn(head));
    return [start, ...steps]
      .join(".")
      .replaceAll(".[", "[")
      .replace(/\.length$/, ".size");
  }
}
