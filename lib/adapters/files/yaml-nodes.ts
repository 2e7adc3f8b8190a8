// A YAML file's syntax tree, with its aliases followed.
import { isAlias, isCollection, isMap, isNode, isPair, isScalar, isSeq, type Node } from "yaml";
import type { Path } from "../../core/util/validation.ts";

export class YamlNodes {
  /** How many values it has once each alias is written out. Infinite if one stands inside what it names. */
  readonly size: number;
  /** Texts without quotes that have white space where YAML would have acted on a plain space. */
  readonly oddlySpaced: Node[] = [];
  readonly #root: unknown;
  readonly #targets = new Map<unknown, Node>();

  constructor(root: unknown) {
    const anchors = new Map<string, Node>();
    const sizes = new Map<unknown, number>();
    const sizeOf = (node: unknown): number => {
      if (isPair(node)) return sizeOf(node.key) + sizeOf(node.value);
      if (isScalar(node) && node.type === "PLAIN" && /^(-|[\w.-]+:)?\s/.test(String(node.value)))
        this.oddlySpaced.push(node);
      if (isAlias(node)) {
        const target = anchors.get(node.source);
        if (target) this.#targets.set(node, target);
        return target ? (sizes.get(target) ?? Number.POSITIVE_INFINITY) : 1;
      }
      if (!isNode(node)) return 1;
      if (node.anchor) anchors.set(node.anchor, node);
      const own = isScalar(node) ? String(node.value).length / 10 : 0;
      const size = (isCollection(node) ? (node.items as unknown[]) : []).reduce<number>(
        (sum, item) => sum + sizeOf(item),
        1 + own,
      );
      if (node.anchor) sizes.set(node, size);
      return size;
    };
    this.#root = root;
    this.size = sizeOf(root);
  }

  /** The value at a path, and the key that it stands under. */
  at(path: Path): { key?: unknown; value?: unknown } {
    let found: { key?: unknown; value?: unknown } = { value: this.#root };
    for (const step of path) found = this.#memberOf(found.value, step) ?? {};
    return { key: found.key ?? found.value, value: this.#resolved(found.value) };
  }

  #resolved(node: unknown): unknown {
    return this.#targets.get(node) ?? node;
  }

  #memberOf(written: unknown, step: PropertyKey): { key?: unknown; value?: unknown } | undefined {
    const node = this.#resolved(written);
    if (isSeq(node)) return { value: node.items[Number(step)] };
    if (!isMap(node)) return undefined;
    const named = (name: PropertyKey) => node.items.find(({ key }) => isScalar(key) && key.source === name);
    const merged = this.#resolved(named("<<")?.value);
    const sources = isSeq(merged) ? merged.items : [merged];
    return named(step) ?? sources.map((source) => this.#memberOf(source, step)).find(Boolean);
  }
}
