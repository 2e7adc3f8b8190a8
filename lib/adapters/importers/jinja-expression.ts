// The expressions of Jinja and Nunjucks whose meaning Liquid can keep.
import { grouped, ifElse, negated } from "./liquid-text.ts";
import { itemShape, type Type } from "./shape.ts";
import {
  computed,
  filtered,
  itemAt,
  literal,
  type Translation,
  Untranslatable,
  type Value,
} from "./translation.ts";

/** A node of Nunjucks' syntax tree, which its package has no types for. Each kind has some of these fields. */
export interface Node
  extends Record<
    "target" | "val" | "left" | "right" | "cond" | "body" | "arr" | "name" | "args" | "expr",
    Node
  > {
  typename: string;
  lineno: number;
  colno: number;
  value: unknown;
  else_: Node | null;
  children: Node[];
  targets: Node[];
  ops: (Node & { type: string })[];
}

const CONSTANTS = new Map(Object.entries({ True: true, False: false, None: null }));
const LOOP_FIELD = /^(?:(?:rev)?index0?|length|(first|last))$/;
const ARITHMETIC = new Map(Object.entries({ Add: "plus", Sub: "minus", Mul: "times" }));
const OPERATION = /^(Add|Sub|Mul|Div|FloorDiv|Mod|Pow|Concat|Compare|In|Is)$/;
/** To Python these name a map's methods, whatever keys it has. */
const MAP_METHOD = /^(items|keys|values|get|pop|popitem|copy|update|clear|setdefault|fromkeys)$/;
const SIZE_AS_KEY =
  'Liquid confuses the length of a map with its key "size". Check this if a key may have that name.';
/** Liquid's name, what it gives, and what it takes. None has arguments. */
const FILTERS = new Map<string, [string, Type, ...Type[]]>([
  ["upper", ["upcase", "string", "string"]],
  ["lower", ["downcase", "string", "string"]],
  ["capitalize", ["capitalize", "string", "string"]],
  ["trim", ["strip", "string", "string"]],
  ["length", ["size", "integer", "array", "string", "object"]],
  ["abs", ["abs", "integer", "integer"]],
]);
const TEXT_METHOD = /^(upper|lower|capitalize|strip|replace)$/;

export class Expressions {
  /** What the template has bound each name to. `undefined` for one that ended with its loop. */
  names = new Map<string, Value | undefined>();
  readonly #translation: Translation;
  readonly #isPython: boolean;

  constructor(translation: Translation, isPython: boolean) {
    this.#translation = translation;
    this.#isPython = isPython;
  }

  /** Liquid has no expression that picks one of two values. So `use` is written once for each, under a condition. */
  branches(node: Node, use: (value: Value) => string): string {
    const { typename, left, right } = node;
    const on = (each: Node): string => this.branches(each, use);
    if (typename === "Group") return on(only(node));
    if (typename === "InlineIf")
      return ifElse(this.condition(node.cond), on(node.body), node.else_ ? on(node.else_) : use(literal("")));
    if (typename === "Or") return ifElse(this.condition(left), on(left), on(right));
    if (typename === "And") return ifElse(this.condition(left), on(right), on(left));
    if (typename !== "Filter") return use(this.value(node));
    const [subject, ...given] = node.args.children as [Node, ...Node[]];
    if (!isDefault(node))
      return this.branches(subject, (value) => use(this.#filter(String(node.name.value), value, given)));
    const [fallback, orEmpty] = given;
    const value = this.value(subject);
    const isKept = orEmpty && this.#constant(orEmpty) ? this.#truth(value) : this.#isGiven(value);
    return ifElse(isKept, use(value), fallback ? on(fallback) : use(literal("")));
  }

  condition(node: Node): string {
    const { typename, left, right } = node;
    if (typename === "Group") return this.condition(only(node));
    const [subject, fallback] = isDefault(node) ? node.args.children : [];
    // A missing value is false anyway.
    if (subject && !(fallback && this.#constant(fallback))) return this.condition(subject);
    if (typename !== "And" && typename !== "Or") return this.#truth(this.value(node));
    return [left, right].map((each) => grouped(this.condition(each))).join(` ${typename.toLowerCase()} `);
  }

  #truth({ code, shape, input }: Value): string {
    const isTest = !input && shape.type === "boolean";
    if (isTest || (!this.#isPython && grouped(code) === code)) return code;
    return `${grouped(code)} and ${this.#isPython ? `${grouped(code)} != empty` : "true"}`;
  }

  #isGiven({ code }: Value): string {
    this.#translation.note("To a bundle, a value that is null and one that is left out are the same.");
    return `${grouped(code)} != nil`;
  }

  value(node: Node): Value {
    const { typename } = node;
    if (typename === "Group") return this.value(only(node));
    if (typename === "Literal" && !(node.value instanceof RegExp)) return literal(node.value as string);
    if (typename === "Symbol") return this.#named(String(node.value));
    if (typename === "LookupVal") return this.#lookup(node);
    if (typename === "Neg" && node.target.typename === "Literal") return literal(-Number(node.target.value));
    if (typename === "Not") return computed(this.#not(node.target), "boolean");
    if (typename === "Compare") return computed(this.#comparison(node), "boolean");
    if (typename === "In") return computed(this.#membership(node), "boolean");
    if (typename === "Is") return computed(this.#test(node), "boolean");
    if (OPERATION.test(typename)) return this.#operation(node);
    if (typename === "Filter") {
      const [subject, ...given] = node.args.children as [Node, ...Node[]];
      return this.#filter(String(node.name.value), this.value(subject), given);
    }
    if (typename !== "FunCall") throw new Untranslatable("Liquid has no such expression in this place.");
    const name = String((node.name.val ?? node.name).value);
    if (this.#isPython && node.name.target && TEXT_METHOD.test(name))
      return this.#filter(name.replace("strip", "trim"), this.value(node.name.target), node.args.children);
    throw new Untranslatable(`${name} is a function, and a template runs no code.`);
  }

  #constant(node: Node): unknown {
    const { literal: value } = this.value(node);
    if (value === undefined) throw new Untranslatable("an argument has to be a constant here.");
    return value;
  }

  #named(name: string): Value {
    const constant = CONSTANTS.get(name);
    if (this.#isPython && constant !== undefined) return literal(constant);
    const bound = this.names.get(name);
    if (bound && name !== "loop") return bound;
    if (this.names.has(name) || (!this.#isPython && /^(env|_conversation)$/.test(name)))
      throw new Untranslatable(`a bundle's template has no ${name} here.`);
    return this.#translation.variable(name);
  }

  #lookup({ target, val }: Node): Value {
    const key = this.value(val);
    const name = typeof key.literal === "string" ? key.literal : undefined;
    if (target.value === "loop" && this.names.get("loop")) {
      const [field, isFlag] = LOOP_FIELD.exec(name ?? "") ?? [];
      if (!field) throw new Untranslatable(`Liquid has no loop.${name}.`);
      return computed(`forloop.${field.replace("rev", "r")}`, isFlag ? "boolean" : "integer");
    }
    const owner = this.value(target);
    if (name === "length" && !this.#isPython && owner.shape.type !== "object") {
      this.#translation.need(owner, "array", "string");
      return filtered(owner, "integer", "size");
    }
    if (this.#isPython && MAP_METHOD.test(name ?? "") && this.#translation.tag.includes(`.${name}`))
      throw new Untranslatable(`to Jinja, ${name} is a method. Write ["${name}"] for a member of that name.`);
    if (name !== undefined) return this.#translation.member(owner, name);
    const isIndex = (key.shape.type ?? owner.shape.type)?.match(/integer|array/);
    this.#translation.need(owner, isIndex ? "array" : "object");
    this.#translation.need(key, isIndex ? "integer" : "string");
    if (isIndex && !this.#isPython && !/^(\d+|forloop\.\w+)$/.test(key.code))
      throw new Untranslatable("Liquid counts a negative index from the end, and Nunjucks does not.");
    if (!isIndex) this.#translation.note(SIZE_AS_KEY);
    return itemAt(owner, key);
  }

  #not(target: Node): string {
    // Nunjucks reads `not a == b` as `(not a) == b`.
    if (!this.#isPython && OPERATION.test(target.typename) && !/^I[ns]$/.test(target.typename))
      throw new Untranslatable("put brackets around what not applies to.");
    return negated(this.condition(target));
  }

  /** The parser ranks some operators otherwise than Jinja does, so a mix of them has to have brackets. */
  #operand(node: Node, mayBe: RegExp): Value {
    if (OPERATION.test(node.typename) && !mayBe.test(node.typename))
      throw new Untranslatable("put brackets around each of its operations.");
    return this.value(node);
  }

  #comparison({ expr, ops: [first, ...chain] }: Node): string {
    if (!first || chain.length > 0) throw new Untranslatable("Liquid compares two values at a time.");
    return this.#compared(this.value(expr), first.type.slice(0, 2), this.value(first.expr));
  }

  /** Each language has rules of its own for values of two types, such as `1 == "1"` and `1 == true`. */
  #compared(left: Value, operator: string, right: Value): string {
    const sides = [left, right];
    const isEquality = /^[=!]=$/.test(operator);
    const known = left.shape.type ?? right.shape.type ?? "string";
    const type = known === "integer" ? "number" : known;
    const isWord = ({ literal: text }: Value): boolean =>
      typeof text === "string" && (this.#isPython || Number.isNaN(Number(text)));
    if (isEquality && sides.some((side) => side.literal === null)) this.#isGiven(left);
    else if (/array|object/.test(type)) throw new Untranslatable("Liquid compares lists and maps otherwise.");
    else if (!isEquality) this.#needNumbers(sides, "number");
    else if (!sides.some(isWord)) for (const side of sides) this.#translation.need(side, type);
    return `${grouped(left.code)} ${operator} ${grouped(right.code)}`;
  }

  #needNumbers(sides: readonly Value[], type: Type): void {
    for (const side of sides) {
      this.#translation.need(side, type);
      if (!this.#isPython && /[.[]/.test(side.input ?? ""))
        this.#translation.note(`Where ${side.input} is missing, the bundle counts it as 0.`);
    }
  }

  #membership({ left, right }: Node): string {
    const part = this.#operand(left, /^(Add|Concat)$/);
    if (
      right.typename === "Array" ||
      (this.#isPython && right.typename === "Group" && right.children.length > 1)
    )
      return (
        right.children.map((each) => `(${this.#compared(part, "==", this.value(each))})`).join(" or ") ||
        "false"
      );
    const whole = this.#operand(right, /^(Add|Concat)$/);
    const { type } = itemShape(whole.shape);
    const kinds: Type[] = whole.shape.type === "object" ? ["object"] : ["array", "string"];
    const isNumbers =
      this.#translation.need(whole, ...kinds) === "array" && /integer|number/.test(type ?? "");
    this.#translation.need(part, isNumbers ? "number" : "string");
    if (whole.shape.type !== "object") return `${grouped(whole.code)} contains ${grouped(part.code)}`;
    if (part.literal === undefined || part.literal === "size") this.#translation.note(SIZE_AS_KEY);
    return this.#isGiven(itemAt(whole, part));
  }

  #test({ left, right }: Node): string {
    const name = right.value === null ? "none" : String((right.name ?? right).value);
    if (!/^(defined|undefined|none)$/.test(name)) throw new Untranslatable(`Liquid has no test ${name}.`);
    const isGiven = this.#isGiven(this.#operand(left, /^$/));
    return name === "defined" ? isGiven : isGiven.replace(/!= nil$/, "== nil");
  }

  #operation({ typename, left, right }: Node): Value {
    const sides = [this.#operand(left, new RegExp(`^${typename}$`)), this.#operand(right, /^$/)] as const;
    const [first, second] = sides;
    const types = sides.map(({ shape }) => shape.type);
    if (typename === "Concat" || (typename === "Add" && types.includes("string"))) {
      for (const side of sides) this.#translation.need(side, "string", "integer");
      return filtered(first, "string", "append", second);
    }
    if (typename === "Add" && !types.some(Boolean))
      throw new Untranslatable("its + may add numbers or join texts.");
    // The engines differ on the remainder of a negative number, and on how a fraction is written.
    const isCount = typename === "Mod" && first.code.startsWith("forloop.") && Number(second.literal) > 0;
    const filter = isCount ? "modulo" : ARITHMETIC.get(typename);
    if (!filter) throw new Untranslatable("Liquid does not divide or raise to a power in the same way.");
    this.#needNumbers(sides, "integer");
    return filtered(first, "integer", filter, second);
  }

  #filter(written: string, value: Value, nodes: Node[]): Value {
    const need = (...types: Type[]): unknown => this.#translation.need(value, ...types);
    const name = this.#isPython && written === "count" ? "length" : written;
    const call = `${name}/${nodes.length}`;
    const [filter, gives, ...takes] = FILTERS.get(name) ?? [];
    if (filter && nodes.length === 0) {
      if (name !== "length" || value.shape.type) need(...takes);
      if (value.shape.type === "object") this.#translation.note(SIZE_AS_KEY);
      return filtered(value, gives, filter);
    }
    if (call === "safe/0" && this.#isPython) return this.#filter("string", value, nodes);
    if (call === "safe/0") return value;
    if (call === "string/0") {
      need("string", "integer");
      return filtered(value, "string", "append", literal(""));
    }
    if (call === "first/0" || call === "last/0") {
      need("array");
      return itemAt(value, literal(name === "first" ? 0 : -1));
    }
    const texts = (): Value[] => nodes.map((node) => literal(String(this.#constant(node))));
    if (call === "join/0" || call === "join/1") {
      need("array");
      const item = { code: `each item of ${value.input}`, shape: itemShape(value.shape) };
      this.#translation.need(item, "string", "integer");
      return filtered(value, "string", "join", texts()[0] ?? literal(""));
    }
    if (call === "replace/2" && texts()[0]?.literal) {
      need("string");
      return filtered(value, "string", "replace", ...texts());
    }
    if (call === (this.#isPython ? "tojson/0" : "dump/0")) {
      if (this.#isPython)
        this.#translation.note(
          "The bundle's JSON is compact. Jinja's tojson sorts keys, adds spaces and escapes more.",
        );
      return filtered(value, "string", "json");
    }
    throw new Untranslatable(`Liquid has no ${written} that does the same here.`);
  }
}

function isDefault({ typename, name }: Node): boolean {
  return typename === "Filter" && /^(d|default)$/.test(String(name.value));
}

function only({ children: [first, ...others] }: Node): Node {
  if (!first || others.length > 0) throw new Untranslatable("Liquid has no tuples.");
  return first;
}
