import { emptyTally, fold } from "../../lib/core/analysis/tally.ts";

/** The measures of a plain, good answer. */
export const GOOD = {
  error: 0,
  guardHit: 0,
  fallback: 0,
  refusal: 0,
  abstention: 0,
  empty: 0,
  cutOff: 0,
  json: 0,
  codeFence: 0,
  preamble: 0,
  heading: 0,
  list: 0,
  table: 0,
  bold: 0,
  toolCall: 0,
  toolCalls: 0,
  invalidToolCall: 0,
  outputChars: 400,
  latencyMs: 1000,
};

/** `changes` to a good answer, or a function of the observation's index that gives them. */
function measuresOf(changes, index, base = GOOD) {
  const given = typeof changes === "function" ? changes(index) : changes;
  return given?.error ? given : Object.assign({}, base, given);
}

// Spreading would give each object a layout of its own, and make these tests several times slower.
function observations(count, context, fieldsAt) {
  return Array.from({ length: count }, (_, index) =>
    Object.assign({ requestId: `request-${index}`, stage: 0, sampleRate: 1 }, context, fieldsAt(index)),
  );
}

export const responses = (count, arm, changes?, context?) =>
  observations(count, context, (index) => ({ kind: "response", arm, measures: measuresOf(changes, index) }));

export const scores = (count, arm, measures, context?) =>
  observations(count, context, (index) => ({
    kind: "score",
    arm,
    measures: measuresOf(measures, index, {}),
  }));

export const pairs = (count, candidate?, stable?, context?) =>
  observations(count, context, (index) => ({
    kind: "pair",
    stable: measuresOf(stable, index),
    candidate: measuresOf(candidate, index),
  }));

/** So many responses in each arm. */
export const traffic = (count, candidate?, stable?, context?) => [
  ...responses(count, "stable", stable, context),
  ...responses(count, "candidate", candidate, context),
];

/** Each list of observations is one look. */
export const tallyOf = (policy, ...looks) =>
  looks.reduce((tally, look) => fold(tally, look, policy), emptyTally());

/** Sets a flag on so many of each hundred observations. */
export const percentOf = (percent, flag) => (index) => ({ [flag]: Number(index % 100 < percent) });
