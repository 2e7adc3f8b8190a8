import { latenciesMs, median, ratesOf, streaming, targetOf } from "./load.ts";
import { build, onOneCore, PORTKEY_VERSION } from "./processes.ts";

const ROUNDS = 11;
/** Several times the second in which the sampling cap settles, and long enough to hold each periodic read and write. */
const ROUND_SECONDS = 3;
/** V8 optimises code after a number of runs, so the slower contender needs more seconds and no fewer requests. */
const WARM_UP = { whole: 10_000, stream: 600 };
const TIMED = { whole: 500, stream: 15 };

const whole = (number) => Math.round(number).toLocaleString("en");

/** Each target in turn, round after round, so that whatever else the machine does falls on all alike. */
async function inRounds(targets, rounds, measure) {
  const results = Object.fromEntries(Object.keys(targets).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, target] of Object.entries(targets)) results[name].push(await measure(target));
  }
  return results;
}

async function compare({ direct, ...servers }, kind) {
  // A round is a number of requests, since one that ended on time would count the work on some that it left unanswered.
  const amounts = new Map();
  async function round(target) {
    const rates = await ratesOf(target, amounts.get(target) ?? WARM_UP[kind]);
    amounts.set(target, Math.round(ROUND_SECONDS * rates.clock));
    return rates;
  }
  await inRounds(servers, 1, round);
  const rates = await inRounds(servers, ROUNDS, round);
  const ratiosOf = (name, per) => rates[name].map((rate, round) => rate[per] / rates.portkey[round][per]);
  const all = { direct, ...servers };
  const timed = () => inRounds(all, ROUNDS, (target) => latenciesMs(target, TIMED[kind]));
  const acrossCores = await timed();
  const onOne = await onOneCore(
    Object.values(all).map(({ server }) => server),
    timed,
  );
  return {
    rate(name, measure, least?) {
      const ratios = ratiosOf(name, "processor");
      const range = `rounds ${Math.min(...ratios).toFixed(1)} to ${Math.max(...ratios).toFixed(1)}`;
      const byClock = `${median(ratiosOf(name, "clock")).toFixed(1)} × by the clock`;
      const rate = whole(median(rates[name].map(({ processor }) => processor)));
      const value = `${rate} (${median(ratios).toFixed(1)} × Portkey, ${range}; ${byClock})`;
      return {
        measure,
        value,
        ...(least && { target: `at least ${least} × Portkey`, met: median(ratios) >= least }),
      };
    },
    added(name, measure, most?) {
      const addedIn = (times, who) => median(times[who].flat()) - median(times.direct.flat());
      const ratioIn = (times) => addedIn(times, name) / addedIn(times, "portkey");
      const text = (times) =>
        `${addedIn(times, name).toFixed(2)} ms (${ratioIn(times).toFixed(2)} × Portkey)`;
      const value = `${onOne ? `${text(onOne)} on one core; ` : ""}${text(acrossCores)} across cores`;
      const ratio = ratioIn(onOne ?? acrossCores);
      return { measure, value, ...(most && { target: `at most ${most} × Portkey`, met: ratio <= most }) };
    },
  };
}

export async function overhead(rig, portkeyEntry) {
  const { provider, scratchDir, calling } = rig;
  const floor = await rig.serve(build("floor", scratchDir), { env: { PROVIDER_URL: provider.url } });
  const portkey = await rig.serve(portkeyEntry, { args: ["--headless"] });
  const gateway = await rig.startGateway();
  const asLambda = await rig.startGateway({ AWS_LAMBDA_FUNCTION_NAME: "gateway" });
  await rig.goLive("quiet");
  const targets = {
    direct: targetOf(provider, "instant"),
    portkey: targetOf(portkey, "instant", {
      authorization: "Bearer none",
      "x-portkey-provider": "openai",
      "x-portkey-custom-host": `${provider.url}/v1`,
    }),
    canary: calling(gateway, "canary"),
  };
  const streams = Object.fromEntries(
    Object.entries(targets).map(([name, target]) => [name, streaming(target)]),
  );
  const others = {
    floor: targetOf(floor, "instant"),
    quiet: calling(gateway, "quiet"),
    lambda: calling(asLambda, "quiet"),
  };

  const [answers, streamed] = await rig.during("canary", { phase: "canary", percent: 20 }, async () => [
    await compare({ ...targets, ...others }, "whole"),
    await compare(streams, "stream"),
  ]);
  await Promise.all([floor, portkey, gateway, asLambda].map((server) => server.stop()));

  const rival = `Portkey ${PORTKEY_VERSION}`;
  return [
    answers.rate("floor", "Requests a second, bare Hono"),
    answers.rate("portkey", `Requests a second, ${rival}`),
    answers.rate("quiet", "Requests a second, Haldane, no release", 4.5),
    answers.rate("canary", "Requests a second, Haldane, canary", 4.5),
    answers.rate("lambda", "Requests a second, Haldane, no release, writing first as in Lambda"),
    answers.added("floor", "Added median latency, bare Hono"),
    answers.added("portkey", `Added median latency, ${rival}`),
    answers.added("quiet", "Added median latency, Haldane, no release", 0.5),
    answers.added("canary", "Added median latency, Haldane, canary", 0.5),
    answers.added("lambda", "Added median latency, Haldane, no release, writing first as in Lambda"),
    streamed.rate("portkey", `Streams of 200 chunks a second, ${rival}`),
    streamed.rate("canary", "Streams of 200 chunks a second, Haldane, canary", 3),
    streamed.added("portkey", `Added time to the first token, ${rival}`),
    streamed.added("canary", "Added time to the first token, Haldane, canary", 1),
  ];
}
