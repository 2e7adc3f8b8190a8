import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { readBundle } from "../../../lib/adapters/bundle-folder/folder.ts";
import { haldane } from "../../support/cli.ts";
import { folderWith } from "../../support/folder.ts";

const HEAD = `endpoint: e
version: 1.0.0
model: { provider: p, id: m }
prompt: { user: "{{text}} {{count}}" }
variables: { text: string, count: { type: integer, default: 1 } }
`;

function read(files, cases = `{ file: ${Object.keys(files)[0]} }`) {
  const folder = folderWith({ "bundle.yaml": `${HEAD}eval:\n  cases: ${cases}\n`, ...files });
  return readBundle(folder, folder);
}

const casesOf = async (...args) => (await read(...args)).bundle.eval.cases;
const gradersOf = async (assertion) =>
  (await casesOf({ "t.yaml": `- vars: { text: a }\n  assert:\n    - ${assertion}\n` }))[0].expect;

const CSV =
  'id,text,count,category,tags,expected\na,"Café, ""noir""",2,food,"smoke,fr",1.10\nb,"two\nlines – €",,food,,no\n';
const YAML = `- { id: a, variables: { text: 'Café, "noir"', count: 2 }, category: food, tags: [smoke, fr], expected: 1.10 }
- { id: b, variables: { text: "two\\nlines – €" }, category: food, expected: no }
`;
const RECORDS = [
  { id: "a", text: 'Café, "noir"', count: 2, category: "food", tags: ["smoke", "fr"], expected: "1.10" },
  { id: "b", input: "two\nlines – €", metadata: { category: "food" }, ideal: "no" },
];
const JSONL = RECORDS.map((record) => JSON.stringify(record)).join("\n");

const delimited = (delimiter) => CSV.replace(/("[^"]*")|,/g, (_, quoted) => quoted ?? delimiter);
const inWindows1252 = (text) => Buffer.from(text.replace("–", "\x96").replace("€", "\x80"), "latin1");
const utf16 = (text) => Buffer.from(`\uFEFF${text}`, "utf16le");

describe("the same cases give the same digest", () => {
  const saved = ([name, text]) => [
    [name, "as it is", text],
    [name, "with a byte-order mark", `\uFEFF${text}`],
    [name, "as UTF-16", utf16(text)],
    [name, "with Windows line ends", text.replaceAll("\n", "\r\n")],
  ];
  it.for([
    ...Object.entries({
      "c.csv": CSV,
      "c.yaml": YAML,
      "c.jsonl": JSONL,
      "c.json": JSON.stringify(RECORDS, null, "\t"),
    }).flatMap(saved),
    ["c.csv", "with semicolons", delimited(";")],
    ["c.csv", "with a sep line", `sep=;\n${delimited(";")}`],
    ["c.txt", "as Excel's Unicode text", utf16(delimited("\t"))],
    ["c.csv", "in Windows-1252", inWindows1252(CSV)],
    ["c.csv", "with empty rows", `\n,,,\n${CSV.replace("\nb,", "\n,,,,,\n\nb,")}\n\n`],
    ["c.csv", "with a title", `Our golden set, March;;\n\n${delimited(";")}`],
    ["c.csv", "with other headers", CSV.replace(/^.*/, "ID, Text ,COUNT,Category,Tags,Expected,")],
  ])("from %s %s", async ([name, , content]) => {
    const { bundle, digest } = await read({ [name]: content });
    expect(bundle.eval.cases[0]).toMatchObject({
      variables: { text: 'Café, "noir"', count: 2 },
      expected: "1.10",
    });
    expect(digest).toBe((await read({ "c.yaml": YAML })).digest);
  });

  it("after `haldane cases import`, which overwrites nothing", async () => {
    const cwd = folderWith({ "bundle.yaml": HEAD, "c.csv": CSV, "unfit.csv": "text,Sollwert\na,b\n" });
    const run = (file, ...flags) =>
      haldane(["cases", "import", join(cwd, file), "--bundle", cwd, ...flags], { cwd });
    expect((await read({ "c.yaml": (await run("c.csv")).stdout })).digest).toBe(
      (await read({ "c.csv": CSV })).digest,
    );
    expect((await run("c.csv", "--out", join(cwd, "bundle.yaml"))).code).toBe(2);
    expect((await run("unfit.csv")).stderr).toMatch(
      /unfit\.csv:2: nothing grades these cases.*Sollwert.*--column/,
    );
  });
});

it("keeps text that looks like a number as it was typed, and joins inline cases with files", async () => {
  const cases = await casesOf(
    { "c.csv": "text\n007\n" },
    "[{ id: 1.10, variables: { text: 1.10 }, expect: [{ contains: 2.50 }] }, { file: c.csv }]",
  );
  expect(cases).toMatchObject([
    { id: "1.10", variables: { text: "1.10" }, expect: [{ contains: "2.50" }] },
    { variables: { text: "007" } },
  ]);
});

it("reads the schema and the rubric that a case names, beside the file that the case is in", async () => {
  const yaml = "- { input: a, expect: [{ schema: { file: s.json } }, { rubric: { file: r.md } }] }";
  const [each] = await casesOf({
    "sub/c.yaml": yaml,
    "sub/s.json": '{"required":["a"]}',
    "sub/r.md": "Kind.\n",
  });
  expect(each.expect).toEqual([{ schema: { required: ["a"] } }, { rubric: "Kind." }]);
});

it.for([
  [{ "c.csv": "text;count\na;1,5\n" }, /c\.csv:2: count is "1,5"\. Write a number with a decimal point/],
  [{ "c.csv": "text,count\n\nHello, world,1\n" }, /c\.csv:3: this row has a cell under no header/],
  [{ "c.csv": "text\nHello, world\n" }, /c\.csv:2: this row has a cell under no header/],
  [{ "c.csv": "id,text\na,b\nTotal\n" }, /c\.csv:3: this row has no input/],
  [{ "c.csv": 'text,count\n"open,1\n' }, /c\.csv: Quote Not Closed/],
  [{ "c.csv": "text,Text\na,b\n" }, /c\.csv:1: two columns are named text/],
  [
    { "c.csv": "text,cont\na,1\n" },
    /c\.csv:2: .*cont: is not a variable of the bundle. Did you mean "count"/,
  ],
  [{ "c.csv": "id,text\na,x\na,y\n" }, /c\.csv:3: .*"a" is used twice/],
  [{ "c.csv": "text\n" }, /no cases/],
  [
    { "c.csv": Buffer.from("text\n\xcf\xf0\xe8\xe2\xe5\xf2\n", "latin1") },
    /c\.csv:2: .*Save the file as UTF-8/,
  ],
  [
    { "c.csv": Buffer.concat([Buffer.from("text\nCafé crème\n"), Buffer.from([0xe9])]) },
    /c\.csv:3: .*Save the file as UTF-8/,
  ],
  [{ "c.csv": "text,__prefix\na,Be brief\n" }, /c\.csv:2: The option prefix cannot be carried over/],
  [{ "c.csv": "text,__expected\na,similar(0.8):b\n" }, /c\.csv:2: The assertion type similar cannot/],
  [{ "c.jsonl": '{"text":"a"}\n\n{"text":\n' }, /c\.jsonl:3: this is not JSON/],
  [{ "c.yaml": "- variables: { text: a }\n  catgory: x\n" }, /c\.yaml:2: .*Did you mean "category"/],
  [
    { "c.yaml": "- vars: { text: a }\n  assert:\n    - { type: javascript, value: 'true' }\n" },
    /c\.yaml:3: The assertion type javascript/,
  ],
  [{ "c.yaml": "- file://c.yaml\n" }, /Does one name itself/],
  [
    {
      "c.yaml":
        "- &a { vars: { text: a }, assert: [{ type: assert-set, assert: { $ref: '#/0/assert' } }] }\n",
    },
    /c\.yaml:1: .*assert-set/,
  ],
  [{ "c.yaml": "- file://tests/*.yaml\n" }, /c\.yaml:1: No file matches tests\/\*\.yaml/],
  [
    { "c.yaml": "- vars: { text: 'file://../outside.txt' }\n" },
    /c\.yaml:1: \.\.\/outside\.txt lies outside the project/,
  ],
  [
    { "c.yaml": "- vars: { text: a }\n  assert:\n    - { type: regex, value: (?=a) }\n" },
    /c\.yaml:3: The regex .*RE2/,
  ],
  [{ "c.xlsx": "PK" }, /c\.xlsx: this cannot be read as a workbook/],
])("names the cause and the line for %j", async ([files, message]) => {
  await expect(read(files)).rejects.toThrow(message);
});

it("reads no file of cases from outside the project, even through a link", async () => {
  const outside = folderWith({ "c.csv": "text\na\n" });
  const folder = folderWith({ "bundle.yaml": `${HEAD}eval: { cases: { file: c.csv } }` });
  symlinkSync(join(outside, "c.csv"), join(folder, "c.csv"));
  await expect(readBundle(folder, folder)).rejects.toMatchObject({ code: "file_outside_project" });
});

describe("promptfoo's tests", () => {
  it.for([
    ["{ type: equals, value: { a: 1 } }", [{ equals: '{"a":1}' }]],
    ["{ type: contains, value: 1.10, metric: exact }", [{ name: "exact", contains: "1.10" }]],
    [
      "{ type: icontains-all, value: [a, b] }",
      [
        { contains: "a", ignoreCase: true },
        { contains: "b", ignoreCase: true },
      ],
    ],
    ["{ type: not-icontains, value: a }", [{ notContains: "a", ignoreCase: true }]],
    ["{ type: contains-any, value: 'a, \"b,c\"' }", [{ containsAny: ["a", "b,c"] }]],
    ["{ type: starts-with, value: '({{ text }}' }", [{ pattern: "^\\({{ text }}" }]],
    ["{ type: is-json }", [{ schema: {} }]],
    ["{ type: is-json, value: { required: [a] } }", [{ schema: { required: ["a"] } }]],
    ["{ type: word-count, value: { max: 9 } }", [{ length: { maxWords: 9 } }]],
    [
      "{ type: assert-set, assert: [{ type: not-is-refusal }, { type: llm-rubric, value: Kind }] }",
      [{ refuses: false }, { rubric: "Kind" }],
    ],
  ])("carry %s over", async ([assertion, graders]) => {
    expect(await gradersOf(assertion)).toEqual(graders);
  });

  it("take an __expected cell with no type for the answer itself", async () => {
    const cases = await casesOf({
      "c.csv": "text,__expected1,__expected2\na,note: call back,python\nb,contains: x,grade: Is kind\n",
    });
    expect(cases.map((each) => each.expect)).toEqual([
      [{ equals: "note: call back" }, { equals: "python" }],
      [{ contains: "x" }, { rubric: "Is kind" }],
    ]);
  });

  it("follow defaultTest, $ref, lists of values and file://, and name what is left behind", async () => {
    const config = `providers: [echo]
assertionTemplates:
  polite: { type: not-contains, value: stupid }
defaultTest:
  vars: { count: 5 }
  assert: [{ $ref: "#/assertionTemplates/polite" }]
tests:
  - vars: { text: [a, b] }
    metadata: { owner: ana, difficulty: hard }
  - vars: { text: "file://more/long.txt", count: 2 }
  - file://more/tests.csv
`;
    const { bundle, notes, files } = await read({
      "c.yaml": config,
      "more/long.txt": "Long.\n",
      "more/tests.csv": "text\nz\n",
    });
    expect(bundle.eval.cases.map(({ variables }) => `${variables.text} ${variables.count}`)).toEqual([
      "a 5",
      "b 5",
      "Long. 2",
      "z 5",
    ]);
    expect(bundle.eval.cases.map((each) => each.expect)).toEqual(Array(4).fill([{ notContains: "stupid" }]));
    expect(bundle.eval.cases[0].difficulty).toBe("hard");
    expect(notes).toEqual([
      expect.stringMatching(/c\.yaml:1: providers is not/),
      expect.stringMatching(/c\.yaml:9: metadata\.owner is not/),
    ]);
    expect(files).toHaveLength(4);
  });
});
