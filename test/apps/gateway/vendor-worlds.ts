// Gateways with mock vendors behind them.
import { mockVendor, VENDORS } from "../../support/mock-vendors.ts";
import { HELLO } from "../../support/scripted-provider.ts";
import { CALLERS, sdksOf } from "./callers.ts";
import { newWorld } from "./harness.ts";

export async function worldOn(name, fields = {}, dependencies = {}) {
  const vendor = await mockVendor(name);
  const world = newWorld({ providers: [vendor.provider], ...dependencies }).goLive("1.0.0", {
    model: vendor.model,
    ...fields,
  });
  return { vendor, world, sdks: sdksOf(world), sent: () => vendor.requests.at(-1)?.body };
}

export const PAIRS = Object.keys(CALLERS).flatMap((caller) =>
  Object.keys(VENDORS).map((vendor) => [caller, vendor]),
);
export const REQUESTS = {
  chat: ["/v1/chat/completions", { model: "chat", ...HELLO }],
  responses: ["/v1/responses", { model: "chat", input: "Hello" }],
  messages: ["/v1/messages", { model: "chat", max_tokens: 9, ...HELLO }],
};
export const post = (world, protocol, fields?, options?) =>
  world.send("POST", REQUESTS[protocol][0], { ...REQUESTS[protocol][1], ...fields }, options);

export async function migration(from = "gemini", to = "anthropic", fields = {}) {
  const [stable, candidate] = await Promise.all([mockVendor(from, "old"), mockVendor(to, "new")]);
  const world = newWorld({ providers: [stable.provider, candidate.provider] });
  world.goLive("1.0.0", { model: stable.model, ...fields });
  return {
    stable,
    candidate,
    world,
    share: (percent, trial = {}) =>
      world.trial("1.0.1", { model: candidate.model, ...fields }, { percent, ...trial }).wait(),
    loop: (caller = "chat", options = {}) => CALLERS[caller](sdksOf(world), { tools: true, ...options }),
  };
}

export const versionOf = async (turn, said?) => (await turn(said)).model.split("@")[1];
