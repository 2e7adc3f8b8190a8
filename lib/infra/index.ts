export type { Destination } from "../core/deployment/destination.ts";
export type { ProviderConfig } from "../core/deployment/provider.ts";
export { Haldane, type HaldaneEventOptions } from "./haldane.ts";
export type { HaldaneDomain, HaldaneNetwork, HaldaneProps } from "./props.ts";
export { HaldaneStack, type HaldaneStackProps } from "./stack.ts";
