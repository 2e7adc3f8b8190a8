import { setImmediate as nextTurn } from "node:timers/promises";
import { Table } from "../../lib/adapters/store/table.ts";
import { settingsFrom } from "../../lib/core/deployment/settings.ts";
import { HaldaneError } from "../../lib/core/util/errors.ts";
import { MemoryDynamo } from "./dynamo.ts";

export const PLACE = { endpoint: "summarize", environment: "production" };

/** What the world does to a task on purpose. Any other failure that is not a named error is a fault of the code. */
class Injected extends Error {}

const settings = settingsFrom({ HALDANE_PROVIDERS: '[{"name":"openai","kind":"openai"}]' });

/**
 * The real control plane over stand-ins for AWS. Each task, as one Lambda invocation would be, stops before
 * each call to the control table and to Step Functions, until the test lets that call land or fail.
 */
export class World {
  nowMs = Date.parse("2027-01-04T10:00:00Z");
  control = new MemoryDynamo();
  evidence = new MemoryDynamo();
  objects = new Map();
  /** By name: `{ input, status }`. */
  executions = new Map();
  /** Calls that wait: `{ task, perform, resolve, reject }`. */
  waiting = [];
  /** Tasks that have ended since this was last emptied. */
  ended = [];

  read(pk, sk) {
    const item = this.control.item({ pk, sk });
    if (item) item.parsed ??= JSON.parse(item.body);
    return item?.parsed;
  }

  route() {
    return this.read(`route#${PLACE.endpoint}`, PLACE.environment);
  }

  /** `task.down` names the services that fail each of its calls. */
  async spawn(task, work) {
    work(this.#servicesOf(task))
      .then(
        (result) => Object.assign(task, { result }),
        (error) => Object.assign(task, { error }),
      )
      .then(() => this.ended.push(task));
    await nextTurn();
  }

  /** `fate`: the call `lands`, `fails`, lands and its answer is `lost`, or its task `crashes` before or after it. */
  async settle(index, fate) {
    const [{ task, perform, resolve, reject }] = this.waiting.splice(index, 1);
    task.isFaulted ||= fate !== "lands";
    task.isDead ||= fate.startsWith("crashes");
    try {
      const result = ["fails", "crashes before"].includes(fate) ? undefined : perform();
      if (fate === "lands") resolve(result);
      else reject(new Injected(fate));
    } catch (error) {
      reject(error);
    }
    await nextTurn();
    return task;
  }

  #servicesOf(task) {
    const now = async (service, perform) => {
      if (task.isDead || task.down?.includes(service)) throw new Injected(`${service} is down`);
      return perform();
    };
    const later = (service, perform) =>
      now(
        service,
        () => new Promise((resolve, reject) => this.waiting.push({ task, perform, resolve, reject })),
      );
    const nameOf = ({ id, execution }) => `${id}-${execution}`;
    return {
      control: new Table({ send: (command) => later("control", () => this.control.run(command)) }, "control"),
      evidence: new Table(
        { send: (command) => now("evidence", () => this.evidence.run(command)) },
        "evidence",
      ),
      objects: {
        get: (key) => now("objects", () => this.objects.get(key)),
        create: (key, body) =>
          now("objects", () => !this.objects.has(key) && Boolean(this.objects.set(key, body))),
      },
      workflow: {
        statusOf: (run) => later("workflow", () => this.executions.get(nameOf(run))?.status),
        start: (run) =>
          later("workflow", () => {
            if (this.executions.has(nameOf(run))) return;
            const input = { releaseId: run.id, execution: run.execution, historyEvents: 0 };
            this.executions.set(nameOf(run), { input, status: "RUNNING" });
          }),
      },
      settings,
      clock: () => this.nowMs,
      log: () => {},
    };
  }
}

export function isExpected(error) {
  return error instanceof Injected || error instanceof HaldaneError;
}
