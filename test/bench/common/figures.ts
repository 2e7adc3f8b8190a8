// What is read off a row's simulated releases, and its target.

export const percent = (fraction) => `${Number((100 * fraction).toFixed(1))}%`;

export const count = (value) => (Number.isFinite(value) ? value.toLocaleString("en-US") : "never");

export const shareOf = (runs, isCounted) => runs.filter(isCounted).length / runs.length;

export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

export const share = (name, isCounted) => ({ name, of: (runs) => shareOf(runs, isCounted), format: percent });

export const atMost = (figure, limit) => ({
  ...figure,
  target: `at most ${figure.format(limit)}`,
  meets: (value) => value <= limit,
});

export const atLeast = (figure, limit) => ({
  ...figure,
  target: `at least ${figure.format(limit)}`,
  meets: (value) => value >= limit,
});

export const row = (scenario, title, ...figures) => ({ scenario, title, figures });
