import { join } from "node:path";
import { expect, it } from "vitest";
import { haldane } from "../../support/cli.ts";
import { folderWith } from "../../support/folder.ts";
import { number, rowsOf, text, workbook } from "../../support/workbook.ts";

function imported(bytes, ...flags) {
  const cwd = folderWith({ "c.xlsx": bytes });
  return haldane(["cases", "import", join(cwd, "c.xlsx"), "--json", ...flags], { cwd });
}

const HEADER = [text("Question"), text("Expected")];

it("reads each cell as it is shown, and names the row where that hides a digit", async () => {
  const cells = [
    [number("1.1000000000000001", "0.00"), "1.10"],
    [number(7, "000"), "007"],
    [number(-1200, '"$"#,##0.00'), "-$1,200.00"],
    [number(0.07, "0%"), "7%"],
    [number(45658, "d/m/yy"), "2025-01-01"],
    [number(23.7881, '"$"#,##0.00'), "$23.79"],
    [number("0.30000000000000004"), "0.3"],
    [number("1234567890123456789"), "1234567890123456789"],
    ['<c t="str"><f>A1</f><v>a &amp; b</v></c>', "a & b"],
    ['<c t="s"><v>0</v></c>', "東京\nです"],
  ];
  const strings = "<si><r><t>東京_x000D_\n</t></r><r><t>です</t></r><rPh><t>トウキョウ</t></rPh></si>";
  const rows = rowsOf([text("Our golden set")], [], HEADER, ...cells.map(([cell]) => [text("q"), cell]));
  const { cases, notes } = (await imported(workbook({ a: rows }, strings))).json();
  expect(notes.join("\n")).toMatch(/xlsx:8: Expected is a date.*xlsx:9: Expected is read as it is shown/s);
  expect(cases.map(({ expected }) => expected)).toEqual(cells.map(([, shown]) => shown));
});

it("finds the sheet of cases, says so, and takes another when told", async () => {
  const about = rowsOf([text("About")], [text("Ours")]);
  const bytes = workbook({ About: about, Cases: rowsOf(HEADER, [text("q"), text("a")]) });
  expect((await imported(bytes)).json()).toMatchObject({
    cases: [{ expected: "a" }],
    notes: [expect.stringContaining('The sheet "Cases" is read, and not: About')],
  });
  expect((await imported(bytes, "--sheet", "about")).json().cases).toMatchObject([
    { variables: { About: "Ours" } },
  ]);
  expect((await imported(bytes, "--sheet", "Case")).stderr).toContain('Did you mean "Cases"');
});

it("gives a merged cell to each of its rows, and minds a broken cell only where it is read", async () => {
  const broken = '<c r="C2" t="e"><v>#REF!</v></c>';
  const rows = rowsOf([...HEADER, text("Notes")], [text("q"), text("a"), broken], [text("r")]);
  const bytes = workbook({ a: `${rows}<mergeCells><mergeCell ref="B2:B3"/></mergeCells>` });
  expect((await imported(bytes)).json().cases.map(({ expected }) => expected)).toEqual(["a", "a"]);
  expect((await imported(bytes, "--column", "Notes=category")).stderr).toContain(
    "c.xlsx:2: Notes is the error #REF!",
  );
});

it("refuses a formula that has no value", async () => {
  const bytes = workbook({ a: rowsOf(HEADER, [text("q"), "<c><f>1+1</f><v/></c>"]) });
  expect((await imported(bytes)).stderr).toContain("Expected is a formula that was never calculated");
});

it("refuses a workbook that unpacks to too much", async () => {
  expect((await imported(workbook({ a: " ".repeat(65 * 2 ** 20) }))).stderr).toContain(
    "unpacks to more than",
  );
});

it.for([
  ["file://c.xlsx", "first"],
  ["file://c.xlsx#2", "second"],
  ["file://c.xlsx#Best", "best"],
])("reads the sheet that promptfoo reads for %s", async ([reference, q]) => {
  const sheet = (value) => rowsOf([text("q")], [text(value)]);
  const best = rowsOf([text("q"), text("__expected")], [text("best"), text("a")]);
  const cwd = folderWith({
    "c.xlsx": workbook({ A: sheet("first"), B: sheet("second"), Best: best }),
    "t.yaml": `tests: ${reference}`,
  });
  const { cases } = (await haldane(["cases", "import", join(cwd, "t.yaml"), "--json"], { cwd })).json();
  expect(cases).toMatchObject([{ variables: { q } }]);
});

it.for([
  ["shared", Array(5000).fill([text("q"), '<c t="s"><v>0</v></c>']), ""],
  [
    "merged",
    [[text("q"), '<c t="s"><v>0</v></c>'], ...Array(5000).fill([text("q")])],
    '<mergeCells><mergeCell ref="B2:B5002"/></mergeCells>',
  ],
])("refuses a small workbook in which one %s cell makes too much text", async ([, rows, merges]) => {
  const bytes = workbook({ a: rowsOf(HEADER, ...rows) + merges }, `<si><t>${"x".repeat(30_000)}</t></si>`);
  expect((await imported(bytes)).stderr).toContain("with each shared text counted where it is used");
});
