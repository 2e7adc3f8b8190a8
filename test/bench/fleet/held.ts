import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

setFlagsFromString("--expose-gc");
const collectGarbage = runInNewContext("gc");

/** A collection is slow, so it waits for this many new objects. `most` can be too low by as many. */
const COUNT_EVERY = 1000;

/** How many of some objects are in memory at once. The size of the heap cannot tell: the whole fleet shares it. */
export class Held {
  added = 0;
  most = 0;
  #references = [];
  #countedAt = 0;

  add(objects) {
    this.#references.push(...objects.map((object) => new WeakRef(object)));
    this.added += objects.length;
    if (this.added - this.#countedAt < COUNT_EVERY) return;
    this.#countedAt = this.added;
    collectGarbage();
    this.#references = this.#references.filter((reference) => reference.deref());
    this.most = Math.max(this.most, this.#references.length);
  }
}
