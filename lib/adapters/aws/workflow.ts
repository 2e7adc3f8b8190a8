import { DescribeExecutionCommand, SFNClient, StartExecutionCommand } from "@aws-sdk/client-sfn";
import type { Release } from "../../core/release/release.ts";
import type { StepInput } from "../../core/release/step-result.ts";
import { CLIENT_OPTIONS } from "./client-options.ts";

type Run = Pick<Release, "id" | "execution">;

const nameOf = ({ id, execution }: Run): string => `${id}-${execution}`;

/** The executions of the release state machine. */
export class Workflow {
  readonly #client = new SFNClient(CLIENT_OPTIONS);
  readonly #stateMachineArn: string;

  constructor(stateMachineArn: string) {
    this.#stateMachineArn = stateMachineArn;
  }

  /** Starts the release's current execution, unless it has been started. */
  async start(release: Run): Promise<void> {
    const input: StepInput = { releaseId: release.id, execution: release.execution, historyEvents: 0 };
    const request = {
      stateMachineArn: this.#stateMachineArn,
      name: nameOf(release),
      input: JSON.stringify(input),
    };
    try {
      await this.#client.send(new StartExecutionCommand(request));
    } catch (error) {
      if ((error as Error).name !== "ExecutionAlreadyExists") throw error;
    }
  }

  /** Step Functions' status of the current execution, or nothing if it never started. */
  async statusOf(release: Run): Promise<string | undefined> {
    const executionArn = `${this.#stateMachineArn.replace(":stateMachine:", ":execution:")}:${nameOf(release)}`;
    try {
      return (await this.#client.send(new DescribeExecutionCommand({ executionArn }))).status;
    } catch (error) {
      if ((error as Error).name === "ExecutionDoesNotExist") return undefined;
      throw error;
    }
  }
}
