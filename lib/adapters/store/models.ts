import type { AuditDraft } from "../../core/audit/entry.ts";
import type { ModelDeprecation } from "../../core/routing/deprecation.ts";
import { untilWritten } from "../../core/util/retry.ts";
import { auditWrites } from "./audit.ts";
import type { Table } from "./table.ts";

/** By `modelKey`. */
export type ModelDeprecations = Record<string, ModelDeprecation>;

interface Stored {
  revision: number;
  models: ModelDeprecations;
}

// One item, so that a gateway learns of every deprecated model with one read.
const KEY = { pk: "models", sk: "deprecations" };

export async function getModelDeprecations(control: Table): Promise<ModelDeprecations> {
  return (await control.get<Stored>(KEY))?.models ?? {};
}

/** Without a deprecation, withdraws the model's. */
export async function setModelDeprecation(
  control: Table,
  model: string,
  deprecation: ModelDeprecation | undefined,
  entry: AuditDraft,
): Promise<void> {
  await untilWritten(async () => {
    const before = (await control.get<Stored>(KEY)) ?? { revision: 0, models: {} };
    const revision = before.revision + 1;
    const body = { revision, models: { ...before.models, [model]: deprecation } };
    return (await control.transact([{ key: KEY, body, revision }, ...auditWrites([entry])])) || undefined;
  });
}
