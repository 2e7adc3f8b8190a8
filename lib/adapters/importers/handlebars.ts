// Handlebars with Dotprompt's helpers, and Mustache, whose syntax is a part of it.
import Handlebars from "handlebars";
import Mustache from "mustache";
import { messageOf } from "../../core/util/errors.ts";
import { asLiquid, forEach, grouped, ifElse, negated, outputTag } from "./liquid-text.ts";
import { memberShape } from "./shape.ts";
import {
  computed,
  filtered,
  itemAt,
  type Language,
  literal,
  loopValues,
  pathOf,
  printingAsJson,
  type Translation,
  Untranslatable,
  type Value,
} from "./translation.ts";
import { HISTORY, turnMark } from "./turns.ts";

type Call = hbs.AST.MustacheStatement | hbs.AST.BlockStatement;
type Options = Handlebars.HelperOptions;

/** Dotprompt's, with the marks that `turnsIn` divides a text at. */
const HELPERS = {
  json: (value: unknown, { hash }: Options) => JSON.stringify(value, null, hash.indent) ?? "",
  role(this: unknown, role: string, { fn, loc }: Options & Pick<hbs.AST.Node, "loc">): string {
    return marked(role, loc, fn?.(this));
  },
  history: ({ loc }: Pick<hbs.AST.Node, "loc">) => marked(HISTORY, loc),
  section: () => "",
  ifEquals(this: unknown, a: unknown, b: unknown, { fn, inverse }: Options): string {
    return (a === b ? fn : inverse)(this);
  },
  unlessEquals(this: unknown, a: unknown, b: unknown, { fn, inverse }: Options): string {
    return (a === b ? inverse : fn)(this);
  },
};

/** What follows a history, or a block of one role, is the user's. */
function marked(role: string, { start, end }: hbs.AST.SourceLocation, block?: string): string {
  const isClosed = role === HISTORY || block !== undefined;
  return turnMark(role, start.line) + (isClosed ? (block ?? "") + turnMark("user", end.line) : "");
}

export const HANDLEBARS: Language = {
  name: "Handlebars",
  toLiquid: (translation) => new Statements(translation, false).all(),
  compile(text) {
    const template = Handlebars.compile(text, { noEscape: true });
    return (values) => template(printingAsJson(values), { helpers: HELPERS });
  },
};

export const MUSTACHE: Language = {
  name: "Mustache",
  toLiquid: (translation) => new Statements(translation, true).all(),
  compile: (text) => (values) => Mustache.render(text, printingAsJson(values), {}, { escape: String }),
  // mustache.js drops a line that has nothing but several tags. Prompty's engine in Python keeps it, as the bundle does.
  normalize: (text) => text.replace(/\s+/g, ""),
};

/** What `this` is within a block, and the names that the block gives: its parameters, `@index` and the like. */
interface Scope {
  self: Value;
  names: Map<string | undefined, Value>;
}

class Statements {
  readonly #translation: Translation;
  readonly #isMustache: boolean;
  #scopes: Scope[] = [];

  constructor(translation: Translation, isMustache: boolean) {
    this.#translation = translation;
    this.#isMustache = isMustache;
  }

  all(): string {
    const { text } = this.#translation.template;
    let program: hbs.AST.Program;
    try {
      program = Handlebars.parse(text);
    } catch (error) {
      const lines = messageOf(error).split("\n");
      const line = Object(error).lineNumber ?? Number(/line (\d+)/.exec(String(lines[0]))?.[1] ?? 1);
      const cause = lines.at(-1)?.replace(/^Expecting.*, got/, "unexpected");
      return this.#translation.unparsed(line - 1, text.split("\n")[line - 1]?.length ?? 0, cause);
    }
    return this.#block(program);
  }

  #block(program?: hbs.AST.Program, scope?: Scope): string {
    const outer = this.#scopes;
    if (scope) this.#scopes = [...outer, scope];
    const parts = (program?.body ?? []).map((node) =>
      this.#translation.atTag(node.loc.start.line - 1, node.loc.start.column, () => this.#statement(node)),
    );
    this.#scopes = outer;
    return parts.join("");
  }

  #statement(node: hbs.AST.Statement): string {
    if (node.type === "ContentStatement") return asLiquid((node as hbs.AST.ContentStatement).value);
    if (node.type === "CommentStatement") {
      this.#translation.note("Comments are not carried over.");
      return "";
    }
    if (node.type !== "MustacheStatement" && node.type !== "BlockStatement")
      throw new Untranslatable(
        "it is a partial with values of its own, or with no file beside this one. Write its text out here.",
      );
    const call = node as Call;
    const { path, params, hash } = call;
    const name = String(Object(path).original);
    if (!this.#isMustache && (params.length > 0 || hash || name === "history"))
      return this.#helper(name, call);
    if (params.length > 0) throw new Untranslatable("Mustache has no helpers.");
    if (!("escaped" in call)) return this.#section(this.#value(path), call);
    if (this.#isMustache && call.escaped)
      this.#translation.note('Mustache escapes &, <, > and " in a value. A bundle sends it as it is.');
    return this.#translation.printed(this.#value(path));
  }

  #helper(name: string, call: Call): string {
    const block = "escaped" in call ? undefined : call;
    const [option, ...others] = call.hash?.pairs ?? [];
    if (name === "media") throw new Untranslatable("callers send media in messages.");
    const [first = literal(null), second = first] = call.params.map((each) => this.#value(each));
    const form = `${block ? "#" : ""}${name}/${call.params.length}${option ? ` ${option.key}` : ""}${others.length ? "…" : ""}`;
    if (form === "history/0") return marked(HISTORY, call.loc);
    if (/^#?role\/1$/.test(form) && /^"\w+"$/.test(first.code)) {
      if (block)
        this.#translation.note("The text within {{#role}} is kept, which Dotprompt itself leaves out.");
      return marked(String(first.literal), call.loc, block && this.#block(block.program));
    }
    if (form === "section/1") {
      this.#translation.note(`${this.#translation.tag} is not carried over.`);
      return "";
    }
    // Whatever is not text is written as JSON anyway.
    if (form === "json/1" && first.shape.type && first.shape.type !== "string") return outputTag(first.code);
    if (/^json\/1( indent)?$/.test(form))
      return outputTag(
        filtered(first, "string", "json", ...(option ? [this.#value(option.value)] : [])).code,
      );
    if (block && form === "#each/1") return this.#loop(first, block);
    if (block && form === "#with/1") {
      this.#translation.need(first, "object");
      return this.#within(first, block);
    }
    const isEquality = /^#(if|unless)Equals\/2$/.test(form);
    if (!block || !(isEquality || /^#(if|unless)\/1$/.test(form)))
      throw new Untranslatable(
        /^(if|unless|each|with|json|role|(if|unless)Equals)$/.test(name)
          ? `${name} is not written so in Handlebars.`
          : `${name} is a helper, and a template runs no code.`,
      );
    if (isEquality && first.literal === undefined && second.literal === undefined)
      this.#translation.need(first, "string", "number", "boolean");
    const condition = isEquality ? `${grouped(first.code)} == ${grouped(second.code)}` : truthOf(first);
    const [yes, no] = [this.#block(block.program), this.#block(block.inverse)];
    return ifElse(name.startsWith("if") ? condition : negated(condition), yes, no);
  }

  /** `{{#name}}` is a loop, a scope or a condition, as its value decides. */
  #section(value: Value, block: hbs.AST.BlockStatement): string {
    const { type } = value.shape;
    if (this.#isMustache && !block.program)
      return ifElse(negated(truthOf(value)), this.#block(block.inverse));
    if (!type)
      throw new Untranslatable(`it may be a condition or a loop. Declare the type of ${value.input}.`);
    this.#translation.need(value, ...(this.#isMustache ? [type] : (["array", "object", "boolean"] as const)));
    if (type === "array") return this.#loop(value, block);
    if (type !== "boolean") return this.#within(value, block);
    return ifElse(value.code, this.#block(block.program), this.#block(block.inverse));
  }

  #within(self: Value, { program, inverse }: hbs.AST.BlockStatement): string {
    const names = new Map([[program?.blockParams?.[0], self]]);
    return ifElse(self.code, this.#block(program, { self, names }), this.#block(inverse));
  }

  #loop(list: Value, { program, inverse }: hbs.AST.BlockStatement): string {
    const hasKeys = program?.body.some(
      (node) => "escaped" in node && JSON.stringify(node).includes('"@key"'),
    );
    const isMap = list.shape.type ? list.shape.type === "object" : hasKeys === true;
    this.#translation.need(list, isMap ? "object" : "array");
    const item = this.#translation.unusedName(`item${this.#scopes.length + 1}`);
    const [alias, position] = program?.blockParams ?? [];
    // An inner loop hides `forloop`, so a position that has a name is assigned to one.
    const index = position && !isMap ? `${item}_index` : "forloop.index0";
    const [name, self] = loopValues(list, item, isMap);
    const key = isMap ? name : computed(index, "integer");
    const names: Scope["names"] = new Map([
      [alias, self],
      [position, key],
      ["@key", key],
      ["@index", computed("forloop.index0", "integer")],
      ["@first", computed("forloop.first", "boolean")],
      ["@last", computed("forloop.last", "boolean")],
    ]);
    const start = index === "forloop.index0" ? "" : `{% assign ${index} = forloop.index0 %}`;
    return forEach(item, list.code, start + this.#block(program, { self, names }), this.#block(inverse));
  }

  #value(node: hbs.AST.Expression): Value {
    if (node.type === "SubExpression")
      throw new Untranslatable(`${Object(node).path.original} is a helper, and a template runs no code.`);
    if (node.type !== "PathExpression") return literal(Object(node).value ?? null);
    const { data, depth, parts, original } = node as hbs.AST.PathExpression;
    const isRoot = data && parts[0] === "root";
    const [head, ...steps] = isRoot ? parts.slice(1) : parts;
    const isBare = !isRoot && !/^(@?\.|this\b)/.test(original);
    const name = data ? `@${head}` : head;
    const named = isBare && this.#scopes.findLast(({ names }) => names.has(name))?.names.get(name);
    const scope = isRoot
      ? undefined
      : this.#isMustache && head
        ? this.#scopeWith(head)
        : this.#scopes.at(-1 - depth);
    if (named) return steps.reduce((owner, step) => this.#member(owner, step), named);
    if (data === isRoot && depth <= this.#scopes.length) {
      if (scope) return parts.reduce((owner, step) => this.#member(owner, step), scope.self);
      if (head)
        return steps.reduce((owner, step) => this.#member(owner, step), this.#translation.variable(head));
    }
    throw new Untranslatable(`a bundle's template has no ${original}.`);
  }

  /** Mustache looks for a name in each section around it, and Handlebars in the innermost alone. */
  #scopeWith(name: string): Scope | undefined {
    const scope = this.#scopes.findLast(({ self: { shape } }) => !shape.type || memberShape(shape, name));
    if (scope && !scope.self.shape.type)
      this.#translation.note(`${name} is taken to be a member of ${scope.self.input}.`);
    return scope;
  }

  #member(owner: Value, name: string): Value {
    if (owner.shape.type === "object" || !/^(length|\d+)$/.test(name))
      return this.#translation.member(owner, name);
    this.#translation.need(owner, "array", "string");
    if (name === "length") return { code: `${pathOf(owner)}.size`, shape: { type: "integer" } };
    return itemAt(owner, literal(Number(name)));
  }
}

/** An empty list is false, and an empty map is not. */
function truthOf({ code, shape: { type } }: Value): string {
  if (type === "array") return `${code} and ${code} != empty`;
  return type ? code : `${code} and (${code} | json) != "[]"`;
}
