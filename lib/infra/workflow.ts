import { Aws, Duration, Fn } from "aws-cdk-lib";
import type { IFunction } from "aws-cdk-lib/aws-lambda";
import { LogGroup, type RetentionDays } from "aws-cdk-lib/aws-logs";
import * as sfn from "aws-cdk-lib/aws-stepfunctions";
import { LambdaInvoke } from "aws-cdk-lib/aws-stepfunctions-tasks";
import { Construct } from "constructs";
import type { StepResult } from "../core/release/step-result.ts";

/** Each batch calls the provider several times at once, and providers limit requests by the minute. */
const EVAL_BATCHES_AT_ONCE = 4;

export interface WorkflowProps {
  controller: IFunction;
  evaluator: IFunction;
  logRetention: RetentionDays;
}

/**
 * One execution drives one release. It keeps no truth of its own: each step reads the release from DynamoDB
 * and names the phase that comes next, so an execution can take a release over at any point.
 */
export class Workflow extends Construct {
  readonly stateMachine: sfn.StateMachine;

  constructor(scope: Construct, id: string, props: WorkflowProps) {
    super(scope, id);

    const step = this.invoke("Measure, judge, act", props.controller, {
      step: {
        releaseId: sfn.JsonPath.stringAt("$.releaseId"),
        execution: sfn.JsonPath.numberAt("$.execution"),
        historyEvents: sfn.JsonPath.numberAt("$.historyEvents"),
      },
      stateMachineArn: sfn.JsonPath.stateMachineId,
    });
    const wait = (name: string): sfn.Wait =>
      new sfn.Wait(this, name, { time: sfn.WaitTime.secondsPath("$.waitSeconds") });
    // A stopped release is the workflow doing its job. Only a fault fails an execution, and raises the alarm.
    const end = (name: string): sfn.IChainable => new sfn.Succeed(this, name);

    const states: Record<StepResult["next"], sfn.IChainable> = {
      evaluating: wait("Evaluating").next(this.runBatches(props.evaluator)).next(step),
      shadow: wait("Shadow").next(step),
      canary: wait("Canary").next(step),
      baking: wait("Baking").next(step),
      promoted: end("Promoted"),
      rejected: end("Rejected"),
      rolled_back: end("RolledBack"),
      inconclusive: end("Inconclusive"),
      superseded: end("Superseded"),
    };
    const choice = new sfn.Choice(this, "Which phase?");
    for (const [next, state] of Object.entries(states))
      choice.when(sfn.Condition.stringEquals("$.next", next), state);

    this.stateMachine = new sfn.StateMachine(this, "StateMachine", {
      definitionBody: sfn.DefinitionBody.fromChainable(step.next(choice)),
      logs: {
        destination: this.logGroup(props.logRetention),
        level: sfn.LogLevel.ERROR,
      },
    });
  }

  /**
   * Under any other prefix it would go into a resource policy that the account shares, and that fills up. The group
   * outlives the stack, so its name has the stack's own UUID, and a stack that is made again does not meet it.
   */
  private logGroup(retention: RetentionDays): LogGroup {
    const uuid = Fn.select(2, Fn.split("/", Aws.STACK_ID));
    const logGroupName = `/aws/vendedlogs/states/${Aws.STACK_NAME}-${this.node.addr.slice(-8)}-${uuid}`;
    return new LogGroup(this, "VendedLogs", { logGroupName, retention });
  }

  /** The evaluator stores its results, and the next step reads them: none travel in the execution's state. */
  private runBatches(evaluator: IFunction): sfn.Map {
    const batch = {
      releaseId: sfn.JsonPath.stringAt("$.releaseId"),
      batch: sfn.JsonPath.numberAt("$$.Map.Item.Value"),
    };
    const map = new sfn.Map(this, "Run eval batches", {
      itemsPath: "$.batches",
      itemSelector: batch,
      maxConcurrency: EVAL_BATCHES_AT_ONCE,
      resultPath: sfn.JsonPath.DISCARD,
    });
    return map.itemProcessor(this.invoke("Run one batch", evaluator));
  }

  /** Steps and batches are safe to repeat, so every failure is retried: throttling, a timeout and the function's own errors. */
  private invoke(name: string, fn: IFunction, payload?: Record<string, unknown>): LambdaInvoke {
    const task = new LambdaInvoke(this, name, {
      lambdaFunction: fn,
      payload: payload && sfn.TaskInput.fromObject(payload),
      payloadResponseOnly: true,
      retryOnServiceExceptions: false,
    });
    task.addRetry({
      errors: [sfn.Errors.ALL],
      interval: Duration.seconds(1),
      backoffRate: 2,
      maxDelay: Duration.seconds(30),
      maxAttempts: 7,
      jitterStrategy: sfn.JitterType.FULL,
    });
    return task;
  }
}
