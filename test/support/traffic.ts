// Traffic like a real endpoint's, and models to answer it. Every parameter is an assumption.
import { normal } from "./seeded.ts";

export const DAY = 86_400;

/** Releases start at 10:00. Calls come from 07:00 to 22:00, most of them at 14:30, and none at night. */
const PEAK = (24 / 15) * (Math.PI / 2);
function busyness(seconds) {
  const hour = (10 + seconds / 3600) % 24;
  return hour < 7 || hour > 22 ? 0 : Math.sin((Math.PI * (hour - 7)) / 15);
}

/** Gives the time of each next request. */
export function arrivals(random, perDay, isFlat = false) {
  let seconds = 0;
  return () => {
    do seconds -= Math.log(1 - random()) / ((perDay / DAY) * (isFlat ? 1 : PEAK));
    while (!isFlat && random() >= busyness(seconds));
    return seconds;
  };
}

const MODEL = {
  errors: 0.005,
  refusals: 0.02,
  cutOff: 0.005,
  validJson: 1,
  promptTokens: 1500,
  length: 1,
  timeoutMs: Infinity,
  /** What a token that is read from the prompt cache costs, beside one that is not. */
  cachedPrice: undefined,
};

/** Each of two answers is the usual one nine times in ten, so that they differ on 18% of decisions. */
const UNUSUAL = 0.1;
const CACHE_SECONDS = 300;
const PROSE = "The parcel was held at customs and is now on its way to you. ".repeat(200);

/**
 * A scenario for `runRelease`. `both`, `stable` and `candidate` change the model, and `candidate` may be a function of
 * the request and of where the release stands. Subjects differ in their length of input and answer, errors and refusals.
 */
export function trafficScenario({
  perDay = 10_000,
  isFlat,
  tenants,
  both,
  stable,
  candidate,
  edit,
  thumbs,
  ...rest
}) {
  return (random) => {
    const spread = (sigma) => Math.exp(sigma * normal(random) - sigma ** 2 / 2);
    const nextTime = arrivals(random, perDay, isFlat);
    const subjectOf = subjectsOf(random, tenants, () => ({
      length: spread(0.3),
      input: spread(0.5),
      errors: spread(0.7),
      refusals: spread(0.7),
    }));
    const base = { ...MODEL, ...both };
    const models = { stable: { ...base, ...stable }, candidate: { ...base, ...edit?.(random, base) } };
    const changesOf = candidate?.(random) ?? (() => undefined);
    const calledAt = { stable: 0, candidate: -Infinity };

    function answer(arm, request, circumstances) {
      const changes = arm === "candidate" && changesOf(request, circumstances);
      const model = changes ? { ...models[arm], ...changes } : models[arm];
      const { who, seconds } = request;
      const failed = (kind, latencyMs?) => ({
        text: "",
        toolCalls: [],
        failure: { kind, message: "" },
        latencyMs,
      });
      if (random() < (model.rateLimited ?? 0)) return failed("rate_limit");
      if (random() < model.errors * (model.isEven ? 1 : who.errors)) return failed("server");

      // Mostly it is the input that draws a refusal, whichever version meets it.
      const isRefusal =
        (random() < 0.8 ? request.luck : random()) < model.refusals * (model.isEven ? 1 : who.refusals);
      const outputTokens = isRefusal ? 12 : Math.round(250 * model.length * request.length * spread(0.25));
      const inputTokens = model.promptTokens + request.inputTokens;
      const cached = model.cachedPrice && seconds - calledAt[arm] < CACHE_SECONDS ? model.promptTokens : 0;
      calledAt[arm] = seconds;
      const latencyMs = (300 + 0.05 * (inputTokens - cached) + 12 * outputTokens) * spread(0.2);
      if (latencyMs > model.timeoutMs) return failed("timeout", model.timeoutMs);

      const json = `{"queue":"${random() < UNUSUAL ? "other" : "billing"}","merit":${normal(random).toFixed(2)},"reply":"${PROSE.slice(0, 4 * outputTokens)}"}`;
      const usd = (tokens) => (2.5 * tokens + 10 * outputTokens) / 1e6;
      return {
        text: isRefusal
          ? "I can't help with that request."
          : random() < model.validJson
            ? json
            : `\`\`\`json\n${json}\n\`\`\``,
        toolCalls: [],
        finishReason: random() < model.cutOff ? "length" : "stop",
        latencyMs,
        costUsd: usd(inputTokens - cached * (1 - (model.cachedPrice ?? 1))),
        uncachedCostUsd: cached ? usd(inputTokens) : undefined,
      };
    }

    return {
      bundle: { decisions: { fields: ["queue"] } },
      next() {
        const who = subjectOf();
        return {
          seconds: nextTime(),
          subject: `s${who.rank}`,
          who,
          length: who.length * spread(0.5),
          inputTokens: 300 * who.input * spread(0.6),
          luck: random(),
        };
      },
      answer,
      // It reads each answer's merit with some noise, and calls a tie on about a third of equal pairs.
      judge(a, b) {
        const meritOf = (text) => Number(/"merit":([-\d.]+)/.exec(text)?.[1] ?? -3);
        const lead = meritOf(a) - meritOf(b) + 0.7 * normal(random);
        return Math.abs(lead) < 0.68 ? "TIE" : lead > 0 ? "A" : "B";
      },
      judgeCallUsd: 0.007,
      scores:
        thumbs &&
        ((arm, { seconds }) =>
          random() < thumbs.share && {
            seconds: seconds + thumbs.lateSeconds,
            measures: { "feedback.score": Number(random() < thumbs[arm]) },
          }),
      ...rest,
    };
  };
}

/** So many tenants of Zipf sizes, or else 50,000 users who are equally likely to call. */
function subjectsOf(random, tenants, traitsOf) {
  const known = new Map();
  let total = 0;
  const upTo = Array.from({ length: tenants ?? 0 }, (_, index) => {
    total += 1 / (index + 1);
    return total;
  });
  return () => {
    const drawn = random();
    const rank = tenants ? upTo.findIndex((sum) => sum >= drawn * total) : Math.floor(drawn * 50_000);
    if (!known.has(rank)) known.set(rank, { rank, ...traitsOf() });
    return known.get(rank);
  };
}
