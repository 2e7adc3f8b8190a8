import type { Table } from "./table.ts";

export interface Half {
  consumer: string;
  requestId: string;
  side: "answers" | "expected";
  body: object;
  expiresAtMs: number;
}

/**
 * A shadow pair and the right answer to its request come in either order. Each leaves its half and looks for the other,
 * so at least one of them finds both.
 */
export async function exchangeHalves<Other>(evidence: Table, half: Half): Promise<Other | undefined> {
  const { consumer, requestId, side, body, expiresAtMs } = half;
  const pk = `expected#${consumer}#${requestId}`;
  await evidence.put({ key: { pk, sk: side }, body, revision: 1, expiresAtMs });
  return evidence.get({ pk, sk: side === "answers" ? "expected" : "answers" });
}
