import type { Cells } from "./cell.ts";
import { MAX_CATEGORY_CHARS } from "./guardrail.ts";
import type { Layout } from "./layout.ts";
import { addToSlice, type Batch } from "./slice.ts";
import type { Weighted } from "./weights.ts";

/** Observations of any other category still count overall. */
export const MAX_CATEGORIES = 40;

export interface Category {
  name: string;
  observations: number;
  cells: Cells;
}

/** Keeps the largest categories, so that callers who invent a name for each request crowd out no real one. */
export function foldCategories(before: Category[], { entries, seen }: Batch, layout: Layout): Category[] {
  const news = new Map<string, Weighted[]>();
  for (const entry of entries) {
    const name = entry.observation.category?.slice(0, MAX_CATEGORY_CHARS);
    if (name && !news.get(name)?.push(entry)) news.set(name, [entry]);
  }
  const known = new Map(before.map((category) => [category.name, category]));
  const rankOf = ({ name, observations }: Category): number =>
    layout.namedCategories.has(name) ? Number.MAX_VALUE : observations;

  return [...new Set([...known.keys(), ...news.keys()])]
    .map((name) => ({
      name,
      observations: (known.get(name)?.observations ?? 0) + (news.get(name)?.length ?? 0),
      cells: known.get(name)?.cells ?? {},
    }))
    .sort((a, b) => rankOf(b) - rankOf(a))
    .filter(({ name }, rank) => layout.namedCategories.has(name) || rank < MAX_CATEGORIES)
    .map(({ name, observations, cells }) => {
      const entries = news.get(name);
      return {
        name,
        observations,
        cells: entries ? addToSlice(cells, { entries, seen }, layout.category(name)) : cells,
      };
    });
}

/** As many of the categories, in their order, as fit. */
export function categoriesWithin(bytes: number, categories: Category[], layout: Layout): Category[] {
  let left = bytes;
  return categories.filter((category) => {
    left -= Buffer.byteLength(JSON.stringify(category)) + 1;
    return left >= 0 || layout.namedCategories.has(category.name);
  });
}
