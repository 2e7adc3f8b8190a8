import type { RunInput } from "../../core/bundle/request.ts";
import type { Bundle } from "../../core/bundle/schema.ts";
import type { ChatRequest } from "../../core/protocol/chat.ts";

export interface ClientOptions {
  /** Where Haldane is deployed. */
  url: string;
  /** A key made with `haldane keys create --direct`. */
  key: string;
  /** @default the key's environment */
  environment?: string;
  /** Told once of each deprecation, and of trouble that the client works around. @default console.warn */
  warn?(message: string): void;
  fetch?: typeof fetch;
  /** @default Date.now */
  clock?(): number;
  /** @default Math.random */
  random?(): number;
}

export interface CallInput extends RunInput {
  /** Makes assignment sticky. */
  subject?: string;
  /** The kind of input, for guardrails by category. Up to 64 ASCII characters. */
  category?: string;
}

/** What the client reads of a response in OpenAI's protocol. */
export interface ModelAnswer {
  choices: object[];
}

export interface ReportOptions {
  /** @default the time since `resolve` */
  latencyMs?: number;
  firstTokenMs?: number;
  /** What the caller measured itself. Each becomes the measure `client.<name>`. */
  metrics?: Record<string, number | boolean>;
}

/** One request, assigned to a bundle and rendered. */
export interface Call {
  requestId: string;
  version: string;
  digest: string;
  bundle: Bundle;
  /** The body of a chat completion request, in OpenAI's protocol. */
  request: ChatRequest;
  /** A shadow call's answer is only measured. It must have no side effects. */
  purpose: "live" | "shadow";
  /** Measures the model's answer, and returns it as the bundle's output guards leave it. */
  report<Answer extends ModelAnswer>(answer: Answer, options?: ReportOptions): Answer;
  /** For what the call to the model threw. Its `status`, if it has one, tells the kind of failure. */
  reportError(error: unknown): void;
}

export type Send<Answer> = (call: Omit<Call, "report" | "reportError">) => Promise<Answer>;

export interface RunOptions<Answer> {
  /** Lets a release in its shadow stage send the request to the candidate too, behind the answer. */
  shadow?: boolean;
  metrics?(answer: Answer): ReportOptions["metrics"];
}

export interface RunResult<Answer> {
  answer: Answer;
  requestId: string;
  version: string;
}
