import type { ComponentChildren, VNode } from "preact";
import { Empty } from "./layout.tsx";

interface TableProps<Row> {
  rows: Row[];
  /** Each column's cell, by its heading. */
  columns: Record<string, (row: Row) => ComponentChildren>;
  empty?: ComponentChildren;
}

/** On a phone each row becomes a list of labelled values. */
export function Table<Row>({ rows, columns, empty }: TableProps<Row>): VNode {
  if (rows.length === 0) return <Empty>{empty}</Empty>;
  const headings = Object.keys(columns);
  return (
    <table class="card">
      <thead>
        <tr>
          {headings.map((heading) => (
            <th key={heading} scope="col">
              {heading}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row, index) => (
          <tr key={index}>
            {headings.map((heading) => (
              <td key={heading} data-label={heading}>
                <div>{columns[heading]?.(row) || <span class="quiet none">–</span>}</div>
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}
