/** Uniform numbers in [0, 1) that are the same for the same seed (SplitMix32). */
export function seeded(seed) {
  let state = Math.imul(seed + 1, 0x85ebca6b) ^ 0x5bd1e995;
  return () => {
    state = (state + 0x9e3779b9) | 0;
    let bits = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
    return ((bits ^ (bits >>> 15)) >>> 0) / 2 ** 32;
  };
}

export function normal(random) {
  return Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
}

export const pick = (random, list) => list[Math.floor(random() * list.length)];
