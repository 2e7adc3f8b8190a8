import { randomUUID } from "node:crypto";
import type { Feedback, FeedbackResult } from "../../core/routing/reports.ts";
import { CATEGORY, draw } from "../../core/routing/sampling.ts";
import { samplingCap } from "../../core/routing/sampling-cap.ts";
import { HaldaneError } from "../../core/util/errors.ts";
import { forRequest } from "../../services/runner/prepared.ts";
import { once } from "./deprecation.ts";
import { openCall } from "./open-call.ts";
import { Reporter } from "./reporter.ts";
import { RoutedRequest } from "./routed-request.ts";
import { Routes } from "./routes.ts";
import { Runs } from "./run.ts";
import { serviceOf } from "./service.ts";
import type { Call, CallInput, ClientOptions, ModelAnswer, RunOptions, RunResult, Send } from "./types.ts";

export interface Client {
  /** Assigns a request and renders it. The caller sends it to the model, and reports what came back. */
  resolve(model: string, input?: CallInput): Promise<Call>;
  /** Resolves, sends and reports. If the candidate fails, it sends again with stable. */
  run<Answer extends ModelAnswer>(
    model: string,
    input: CallInput,
    send: Send<Answer>,
    options?: RunOptions<Answer>,
  ): Promise<RunResult<Answer>>;
  feedback(feedback: Feedback): Promise<FeedbackResult>;
  /**
   * Waits for your own shadow calls, and then up to `timeoutMs` (2 seconds) for Haldane to take what is held back.
   * Call it before a process ends or a Lambda returns.
   */
  flush(options?: { timeoutMs?: number }): Promise<void>;
}

/** For callers that take part in releases but call the model themselves. */
export function createClient(options: ClientOptions): Client {
  const { clock = Date.now, random = Math.random } = options;
  const warn = once(options.warn ?? console.warn);
  const service = serviceOf(options);
  const routes = new Routes({ url: options.url.replace(/\/$/, ""), service, clock, warn });
  const reporter = new Reporter(service, warn);
  const runs = new Runs(random);
  const limitRate = samplingCap(clock);

  async function route(model: string, input: CallInput): Promise<RoutedRequest> {
    if (input.category !== undefined && !CATEGORY.test(input.category)) {
      throw new HaldaneError("invalid", "invalid_request", "category must be up to 64 ASCII characters.");
    }
    const found = await routes.serving(model);
    const serving = {
      ...found,
      stable: await forRequest(found.stable, input),
      candidate: found.candidate && (await forRequest(found.candidate, input)),
    };
    const drawn = draw(serving.route, serving, {
      subject: input.subject || undefined,
      random,
      limitRate,
    });
    return new RoutedRequest(serving, drawn, input, { reporter, warn, limitRate });
  }

  return {
    resolve: async (model, input = {}) => openCall(await route(model, input)),
    run: async (model, input, send, options = {}) => runs.run(await route(model, input), send, options),
    async feedback(body) {
      // The score is looked up by its request, which may still be waiting in a batch.
      await reporter.flush();
      return service("/v1/feedback", { body, idempotencyKey: randomUUID() });
    },
    async flush({ timeoutMs } = {}) {
      await runs.shadowCallsSettled();
      await reporter.flush(timeoutMs);
    },
  };
}
