// `haldane/client`. Nothing that it imports may import AWS, CDK or zod.
export { HaldaneError } from "../../core/util/errors.ts";
export { type Client, createClient } from "./client.ts";
export { deprecationWarning, warnOnDeprecation } from "./deprecation.ts";
export type {
  Call,
  CallInput,
  ClientOptions,
  ModelAnswer,
  ReportOptions,
  RunOptions,
  RunResult,
  Send,
} from "./types.ts";
