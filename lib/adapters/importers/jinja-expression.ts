// The expressions of Jinja and Nunjucks in Liquid, as far as Liquid gives the same result.
import { NAME } from "../../core/text/template.ts";
import { isFilled, Untranslatable, variableIn } from "./template.ts";

export interface Expression {
  code: string;
  /** A path or a literal stands anywhere, and the others need brackets within another expression. */
  kind: "path" | "literal" | "filtered" | "test";
  /** How it is written out, if that takes more than one tag. */
  output?: string;
}

const TOKEN = new RegExp(
  String.raw`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|\d+(?:\.\d+)?|${NAME}|[=!]==?|[<>]=|\S`,
  "gsu",
);
const IS_NAME = new RegExp(`^${NAME}$`, "u");
const pairs = (text: string): Map<string, string> =>
  new Map(text.split(" ").map((pair) => pair.split("=") as [string, string]));

const LITERALS = pairs("true=true True=true false=false False=false none=nil None=nil null=nil");
const LOOP_FIELDS = pairs(
  "index=index index0=index0 revindex=rindex revindex0=rindex0 first=first last=last length=length",
);
const FILTERS = pairs(
  "upper=upcase lower=downcase capitalize=capitalize trim=strip strip=strip length=size count=size first=first last=last join=join replace=replace reverse=reverse abs=abs round=round dump=json tojson=json default=default d=default",
);
const ARITHMETIC = pairs("+=plus -=minus *=times %=modulo ~=append");
const NO_CHANGE = ["safe", "string", "items"];

export class ExpressionReader {
  readonly #tokens: string[];
  readonly #isEmptyFalse: boolean;
  readonly #typeOf: (name: string) => string | undefined;

  constructor(text: string, isEmptyFalse: boolean, typeOf: (name: string) => string | undefined) {
    this.#tokens = text.match(TOKEN) ?? [];
    this.#isEmptyFalse = isEmptyFalse;
    this.#typeOf = typeOf;
  }

  read(): Expression {
    const expression = this.#choice();
    if (this.#tokens.length > 0) throw new Untranslatable(`Liquid has nothing like its ${this.#tokens[0]}.`);
    return expression;
  }

  condition(expression: Expression): string {
    const { code, kind } = expression;
    const mayBeList = this.#isEmptyFalse && kind === "path" && !code.startsWith("forloop.");
    return mayBeList ? isFilled(code, this.#typeOf(code)) : operand(expression);
  }

  #take(...wanted: string[]): string | undefined {
    return wanted.includes(this.#tokens[0] ?? "") ? this.#tokens.shift() : undefined;
  }

  #close<T>(bracket: string, inner: T): T {
    if (!this.#take(bracket))
      throw new Untranslatable(`Liquid has nothing like its ${this.#tokens[0] ?? "end"}.`);
    return inner;
  }

  #choice(): Expression {
    const yes = this.#logic("or");
    if (!this.#take("if")) return yes;
    const condition = this.condition(this.#logic("or"));
    const no = this.#take("else") ? outputOf(this.#choice()) : "";
    return {
      code: "",
      kind: "test",
      output: `{% if ${condition} %}${outputOf(yes)}{% else %}${no}{% endif %}`,
    };
  }

  #logic(word: "or" | "and"): Expression {
    const left = word === "or" ? this.#logic("and") : this.#negation();
    if (!this.#take(word)) return left;
    const right = this.#logic(word);
    const [yes, no] = word === "or" ? [left, right] : [right, left];
    const output = `{% if ${this.condition(left)} %}${outputOf(yes)}{% else %}${outputOf(no)}{% endif %}`;
    return { code: `${this.condition(left)} ${word} ${this.condition(right)}`, kind: "test", output };
  }

  #negation(): Expression {
    return this.#take("not") ? test(`not ${this.condition(this.#negation())}`) : this.#comparison();
  }

  #comparison(): Expression {
    const left = this.#sum();
    const operator = this.#take("==", "===", "!=", "!==", "<", ">", "<=", ">=");
    if (operator) return test(`${operand(left)} ${operator.slice(0, 2)} ${operand(this.#sum())}`);
    const isTest = this.#take("is");
    const not = this.#take("not") ? "not " : "";
    if (this.#take("in")) return test(`${not}(${operand(this.#sum())} contains ${operand(left)})`);
    // An input that may be left out has an empty default.
    const isGiven = `(${left.code} != nil and ${left.code} != "")`;
    if (isTest && this.#take("defined")) return test(`${not}${isGiven}`);
    if (isTest && this.#take("none", "undefined")) return test(`${not ? "" : "not "}${isGiven}`);
    if (isTest || not) throw new Untranslatable(`Liquid has no test ${this.#tokens[0]}.`);
    return left;
  }

  /** Liquid works from left to right, so one kind of operator at a time is all that keeps its meaning. */
  #sum(): Expression {
    let left = this.#value();
    const sign = this.#tokens[0] ?? "";
    while (ARITHMETIC.has(sign) && this.#take(sign)) {
      const right = this.#value();
      const isText =
        sign === "+" && [left, right].some(({ code }) => /^["']/.test(code) || code.includes("| append"));
      if (sign === "+" && !isText && ![left, right].some(({ code }) => /^\d/.test(code)))
        throw new Untranslatable("its + may add numbers or join texts.");
      left = filtered(left, isText ? "append" : String(ARITHMETIC.get(sign)), [operand(right)]);
    }
    return left;
  }

  #value(): Expression {
    let value = this.#primary();
    for (let mark = this.#take(".", "[", "|"); mark; mark = this.#take(".", "[", "|")) {
      const name = mark === "[" ? "" : (this.#tokens.shift() ?? "");
      if (mark === "|" || this.#tokens[0] === "(") value = this.#filter(value, name);
      else if (value.kind !== "path") throw new Untranslatable("Liquid takes a member only of a variable.");
      else if (mark === "[") value = path(`${value.code}[${this.#close("]", operand(this.#sum()))}]`);
      else if (value.code === "loop" && LOOP_FIELDS.has(name))
        value = path(`forloop.${LOOP_FIELDS.get(name)}`);
      else value = path(`${value.code}.${name === "length" ? "size" : name}`);
    }
    if (/^(loop|env|_conversation)([.[]|$)/.test(value.code) && value.code !== "env")
      throw new Untranslatable(`a bundle's template has no ${value.code}.`);
    return value;
  }

  #filter(value: Expression, name: string): Expression {
    const given: string[] = [];
    if (this.#take("(") && !this.#take(")")) {
      do given.push(operand(this.#logic("or")));
      while (this.#take(","));
      this.#close(")", undefined);
    }
    const filter = FILTERS.get(name);
    if (NO_CHANGE.includes(name)) return value;
    if (!filter || given.length > (name === "replace" ? 2 : 1) + Number(filter === "default"))
      throw new Untranslatable(`Liquid has no ${name} that does the same.`);
    if (filter === "default")
      return filtered(value, filter, [given[0] ?? '""', `allow_false: ${given[1] !== "true"}`]);
    return filtered(value, filter, filter === "join" && given.length === 0 ? ['""'] : given);
  }

  #primary(): Expression {
    if (this.#take("(")) return this.#close(")", this.#choice());
    const token = `${this.#take("-") ?? ""}${this.#tokens.shift() ?? ""}`;
    if (/^(["'].|-?\d)/s.test(token) || LITERALS.has(token))
      return { code: LITERALS.get(token) ?? token, kind: "literal" };
    if (!IS_NAME.test(token))
      throw new Untranslatable(`Liquid has nothing like its ${token || "empty tag"}.`);
    if (this.#tokens[0] === "(")
      throw new Untranslatable(`${token} is a function, and a template runs no code.`);
    return path(variableIn(token));
  }
}

const path = (code: string): Expression => ({ code, kind: "path" });
const test = (code: string): Expression => ({ code, kind: "test" });

function filtered(value: Expression, filter: string, given: string[]): Expression {
  if (value.kind === "test")
    throw new Untranslatable("Liquid's conditions give true or false, and no value to filter.");
  return {
    code: `${value.code} | ${filter}${given.length > 0 ? `: ${given.join(", ")}` : ""}`,
    kind: "filtered",
  };
}

export function operand({ code, kind }: Expression): string {
  if (code === "") throw new Untranslatable("Liquid has no if within an expression.");
  return kind === "path" || kind === "literal" ? code : `(${code})`;
}

export function outputOf({ code, output }: Expression): string {
  return output ?? `{{${code}}}`;
}
