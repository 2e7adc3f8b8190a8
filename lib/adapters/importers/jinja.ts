// Jinja and Nunjucks share a syntax, so Nunjucks' parser reads both. One has Python's values and the other JavaScript's.
import { parse, Template, tokenize } from "@huggingface/jinja";
import nunjucks from "nunjucks";
import { isName } from "../../core/text/template.ts";
import { messageOf } from "../../core/util/errors.ts";
import { Expressions, type Node } from "./jinja-expression.ts";
import { asLiquid, forEach, ifElse, outputTag, variableIn } from "./liquid-text.ts";
import { memberShape } from "./shape.ts";
import {
  computed,
  type Language,
  loopValues,
  printingAsJson,
  type Translation,
  Untranslatable,
  type Value,
} from "./translation.ts";

const { parser } = nunjucks as unknown as { parser: { parse(text: string): Node } };
/** What the parser reads otherwise than Jinja: `\u00e9` and like escapes, a number such as `1.0`, and `raw -%}`. */
const UNLIKE_JINJA = /(?<!\\)(?:\\\\)*\\[^ntr\\'"]|^\{\{[^"']*\b\d+\.0+\b|^\{%-?\s*raw\s*-%\}/;

export const NUNJUCKS: Language = {
  name: "Nunjucks",
  toLiquid: (translation) => new Statements(translation, false).all(),
  compile(text) {
    const template = nunjucks.compile(text, new nunjucks.Environment([], { autoescape: false }));
    return (values) => template.render(printingAsJson(values));
  },
};

export const JINJA: Language = {
  name: "Jinja",
  toLiquid: (translation) => new Statements(translation, true).all(),
  compile(text) {
    // This engine's `capitalize` keeps the case of the other letters, where Jinja's lowers them.
    const source = text.replace(/\{\{.*?\}\}|\{%.*?%\}/gs, (tag) =>
      tag.replace(/\|\s*capitalize\b/g, "|lower$&").replaceAll(".capitalize()", ".lower()$&"),
    );
    // The constructor would trim around blocks, which Jinja does only when it is told to.
    const template = Object.assign(new Template(""), { parsed: parse(tokenize(source)) });
    return (values) => template.render(values);
  },
  normalize: (text) => text.replace(/True|False/g, (word) => word.toLowerCase()).replace(/([,:]) +/g, "$1"),
};

class Statements {
  readonly #translation: Translation;
  readonly #expressions: Expressions;
  readonly #isPython: boolean;
  /** The innermost block. */
  #within?: "if" | "for";
  #loopDepth = 0;

  constructor(translation: Translation, isPython: boolean) {
    this.#translation = translation;
    this.#expressions = new Expressions(translation, isPython);
    this.#isPython = isPython;
  }

  all(): string {
    const { text } = this.#translation.template;
    const comment = text.split("\n").findIndex((line) => line.includes("{#"));
    if (comment >= 0) this.#translation.note("Comments are not carried over.", comment);
    let root: Node;
    try {
      root = parser.parse(text);
    } catch (error) {
      const { lineno = text.split("\n").length, colno = text.length } = Object(error);
      return this.#translation.unparsed(lineno - 1, colno - 1, messageOf(error));
    }
    return this.#block(root);
  }

  #block(node: Node | null, within = this.#within): string {
    const outer = this.#within;
    this.#within = within;
    // An `elif` is the whole of its `else`.
    const nodes = node?.typename === "If" ? [node] : (node?.children ?? []);
    const parts = nodes.map((each) =>
      this.#translation.atTag(each.lineno, each.colno, () => this.#statement(each)),
    );
    this.#within = outer;
    return parts.join("");
  }

  #statement(node: Node): string {
    const [content] = node.typename === "Output" ? node.children : [];
    const { tag } = this.#translation;
    const isText = content?.typename === "TemplateData";
    const unlike = this.#isPython && (!isText || /^\{%-?\s*raw/.test(tag)) && UNLIKE_JINJA.exec(tag)?.[0];
    if (unlike)
      throw new Untranslatable("its escape, decimal or trimming would not be read as Jinja reads it.");
    if (isText) return asLiquid(String(content.value));
    if (content) return this.#output(content);
    if (node.typename === "For") return this.#loop(node);
    if (node.typename === "Set" && node.value) return this.#assignment(node);
    if (node.typename !== "If")
      throw new Untranslatable("a bundle's template has if, for and set, and no macros or other files.");
    const condition = this.#expressions.condition(node.cond);
    const [yes, no] = [this.#block(node.body, "if"), this.#block(node.else_, "if")];
    if (node.else_?.typename === "If") return `{% if ${condition} %}${yes}${no.replace("{% if", "{% elsif")}`;
    return ifElse(condition, yes, no);
  }

  #output(node: Node): string {
    // Text that is only written out needs no filter that marks it as text.
    const isMarked = node.typename === "Filter" && /^(safe|string)$/.test(String(node.name.value));
    if (isMarked) return this.#output(node.args.children[0] as Node);
    return this.#expressions.branches(node, (value) =>
      this.#isPython ? this.#printedByPython(value) : this.#translation.printed(value),
    );
  }

  #printedByPython(value: Value): string {
    const { code, shape, literal, input } = value;
    if (literal !== undefined)
      return asLiquid({ true: "True", false: "False", nil: "None" }[code] ?? String(literal));
    if (shape.type === "boolean" && !input) return ifElse(code, "True", "False");
    if (shape.type === "boolean")
      return `{% if ${code} == true %}True{% elsif ${code} == false %}False{% else %}{{${code}}}{% endif %}`;
    if (!/string|integer|number/.test(shape.type ?? ""))
      this.#translation.note(
        "A value that is no text or number is written as JSON, where Jinja writes True, None or ['a'].",
      );
    return outputTag(code);
  }

  #loop(node: Node): string {
    const { arr, name } = node;
    const called = arr.typename === "FunCall" && arr.args.children.length === 0 ? arr.name.val?.value : "";
    const view = this.#isPython && /^(items|keys|values)$/.test(String(called)) ? called : undefined;
    const list = this.#expressions.value(view ? arr.name.target : arr);
    const names = (name.typename === "Array" ? name.children : [name]).map(nameOf);
    const isPairs = names.length === 2;
    const isMap =
      view !== undefined ||
      (this.#isPython ? !isPairs && list.shape.type === "object" : isPairs && list.shape.type !== "array");
    this.#translation.need(list, isMap ? "object" : "array");
    if (names.length > 2 || (view && isPairs !== (view === "items")) || (isPairs && !isMap))
      throw new Untranslatable("Liquid gives a loop one item, or a key and its value.");

    const item = isMap ? this.#translation.unusedName(`${names.join("_")}_pair`) : String(names[0]);
    const [key, member] = loopValues(list, item, isMap);
    const values = isPairs ? [key, member] : [isMap && view !== "values" ? key : member];
    const outer = this.#expressions.names;
    const inner = new Map(outer).set("loop", computed("forloop"));
    for (const [index, each] of names.entries()) inner.set(each, values[index]);
    this.#expressions.names = inner;
    this.#loopDepth++;
    const body = this.#block(node.body, "for");
    for (const each of inner.keys())
      if (!outer.has(each) && ![...names, "loop"].includes(each)) outer.set(each, undefined);
    this.#expressions.names = outer;
    const otherwise = this.#block(node.else_, "if");
    this.#loopDepth--;
    return forEach(item, list.code, body, otherwise);
  }

  /** What Liquid assigns lasts to the end of the template, while a loop of the source has names of its own. */
  #assignment({ targets: [target, ...others], value: written }: Node): string {
    const name = nameOf(others.length === 0 ? target : undefined);
    const { names } = this.#expressions;
    const isOuter = names.get(name) || this.#translation.hasRead(name);
    if (this.#loopDepth > 0 && (isOuter || this.#within !== "for"))
      throw new Untranslatable(`in Liquid, ${name} would keep its value after this round of the loop.`);
    const values = this.#within === "if" ? [names.get(name) ?? this.#inputNamed(name)] : [];
    const liquid = this.#expressions.branches(written as Node, (value) => {
      values.push(value);
      return `{% assign ${name} = ${value.code} %}`;
    });
    const [first, ...rest] = values.flatMap((value) => value?.shape ?? []);
    const isOneType = rest.every(({ type }) => type === first?.type);
    names.set(name, { code: name, shape: first && isOneType ? first : {}, input: `the variable ${name}` });
    return liquid;
  }

  /** An input that a condition may leave in place. */
  #inputNamed(name: string): Value | undefined {
    if (this.#translation.hasRead(name)) return this.#translation.variable(name);
    if (!memberShape(this.#translation.inputs, name)) return undefined;
    throw new Untranslatable(`${name} is an input, and Liquid would take it for the template's own.`);
  }
}

function nameOf(node?: Node): string {
  const name = String(node?.value);
  if (node?.typename === "Symbol" && isName(name) && variableIn(name) === name && name !== "loop")
    return name;
  throw new Untranslatable("Liquid binds one plain name at a time, and none of its own words.");
}
