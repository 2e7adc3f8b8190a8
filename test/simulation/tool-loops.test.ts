import { expect, test } from "vitest";
import { CALLERS, sdksOf } from "../apps/gateway/callers.ts";
import { migration, versionOf } from "../apps/gateway/vendor-worlds.ts";
import { RESULT } from "../support/mock-vendors.ts";

test.for([
  ["gemini", "anthropic"],
  ["anthropic", "gemini"],
])(
  "1,000 tool loops from %s to %s go through a rising canary and a rollback with no error",
  async ([from, to]) => {
    const { world, share } = await migration(from, to);
    // The turns of a loop go to different instances.
    const [first, second] = [world.instance(), world.instance()];
    let serving = first;
    const sdks = sdksOf({ app: { request: (...args) => serving.app.request(...args) } });
    const steps = [1, 5, 20, 50, 95].map((percent) => () => share(percent));
    steps.push(() => Object.assign(world.route, { trial: undefined }) && world.wait());
    const callers = Object.values(CALLERS);
    const moves = [];

    steps[0]();
    for (const next of steps.slice(1)) {
      const loops = Array.from({ length: 200 }, (_, n) =>
        callers[n % 3](sdks, { tools: true, stream: n % 2 === 0 }),
      );
      serving = first;
      const began = await Promise.all(loops.map((turn) => versionOf(turn)));
      next();
      serving = second;
      const ended = await Promise.all(loops.map((turn) => turn()));
      expect(new Set(ended.map(({ text }) => text))).toEqual(new Set([RESULT]));
      moves.push(new Set(ended.map(({ model }, n) => `${began[n]} ${model.split("@")[1]}`)));
    }

    const stayed = new Set(["1.0.0 1.0.0", "1.0.1 1.0.1"]);
    expect(new Set(moves.slice(0, -1).flatMap((each) => [...each]))).toEqual(stayed);
    expect(moves.at(-1)).toEqual(new Set(["1.0.0 1.0.0", "1.0.1 1.0.0"]));
    expect(world.observations().filter(({ measures }) => measures.error)).toEqual([]);
  },
);
