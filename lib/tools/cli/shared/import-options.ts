import { type Command, InvalidArgumentError } from "commander";
import type { Layout } from "../../../adapters/importers/source.ts";
import type { Account } from "../../../adapters/importers/suite.ts";
import { groupBy } from "../../../core/util/values.ts";
import type { CliContext } from "./context.ts";

export interface LayoutOptions extends Omit<Layout, "columns"> {
  column?: Layout["columns"];
}

/** The options that say how to read a file of cases. */
export function withLayoutOptions(command: Command): Command {
  return command
    .option(
      "--column <name=target>",
      "read a column as a variable, a field such as `expected`, or `ignore`; repeatable",
      addColumn,
    )
    .option("--sheet <name>", "the sheet of a workbook")
    .option("--encoding <name>", "the file's encoding, such as windows-1250 or shift_jis");
}

function addColumn(text: string, earlier: Layout["columns"]): Layout["columns"] {
  const [, name, target] = /^(.+)=(.+)$/.exec(text) ?? [];
  if (name && target) return { ...earlier, [name.trim()]: target.trim() };
  throw new InvalidArgumentError("Write a header and what it is, as in Solution=expected or Notes=ignore.");
}

export function layoutOf({ encoding, sheet, column }: LayoutOptions): Layout {
  return { encoding, sheet, columns: column };
}

export function accountLines({ columns, notes }: Omit<Account, "warnings">): string[] {
  const tables = [...groupBy(columns, ({ file }) => file)].flatMap(([file, own]) => [
    `The columns of ${file}:`,
    ...own.map(({ name, readAs }) => `  ${name} → ${readAs}`),
  ]);
  const isInTable = (note: string): boolean =>
    columns.some(({ file, name, readAs }) => note === `${file}: ${name} is ${readAs}.`);
  return [...tables, ...notes.filter((note) => !isInTable(note)).map((note) => `note: ${note}`)];
}

export function warnOf(context: CliContext, { warnings }: Pick<Account, "warnings">): void {
  for (const warning of warnings) context.note(context.paint("warn", `warning: ${warning}`));
}
