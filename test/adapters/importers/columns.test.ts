import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { readBundle } from "../../../lib/adapters/bundle-folder/folder.ts";
import { haldane } from "../../support/cli.ts";
import { folderWith } from "../../support/folder.ts";

const HEAD = 'endpoint: e\nversion: 1.0.0\nmodel: { provider: p, id: m }\nprompt: { user: "{{text}}" }\n';

function imported(name, content, ...flags) {
  const cwd = folderWith({ [name]: typeof content === "string" ? content : JSON.stringify(content) });
  return haldane(["cases", "import", join(cwd, name), "--json", ...flags], { cwd });
}

const casesOf = async (...args) => (await imported(...args)).json().cases.map(({ id, ...each }) => each);

async function inBundle(files, rest) {
  const folder = folderWith({ "bundle.yaml": HEAD + rest, ...files });
  return (await readBundle(folder, folder)).bundle.eval.cases.map(({ id, ...each }) => each);
}

const user = (content) => ({ role: "user", content });

describe("the reference answer", () => {
  const names =
    "expected_output,Expected Answer,groundTruth,ideal,reference,Answer,label,expected_sql,gold answer,正解";
  it.for(names.split(","))("is found under %s, in a table and in a record", async (name) => {
    const cases = [{ variables: { q: "a" }, expected: "b" }];
    expect(await casesOf("c.csv", `q,${name}\na,b`)).toEqual(cases);
    expect(await casesOf("c.jsonl", { q: "a", [name]: "b" })).toEqual(cases);
  });

  it("wins over a recorded answer, which stays out of the prompt", async () => {
    const { cases, columns } = (await imported("c.csv", "q,answer,ground_truth,Owner\na,b,c,d")).json();
    expect(cases).toEqual([{ id: expect.any(String), variables: { q: "a" }, expected: "c" }]);
    expect(columns.map(({ readAs }) => readAs)).toEqual([
      "variable q",
      "ignored (a recorded answer)",
      "expected",
      "ignored (bookkeeping)",
    ]);
  });

  it("is not guessed between two columns, and can be named", async () => {
    const table = "q,ideal,Ground truth\na,b,c";
    expect((await imported("c.csv", table)).stderr).toMatch(/both ideal and Ground truth.*--column/);
    expect(await casesOf("c.csv", table, "--column", "Ideal=expected")).toEqual([
      { variables: { q: "a" }, expected: "b" },
    ]);
    expect((await imported("c.csv", "q,ideal\na,b", "--column", "idael=ignore")).stderr).toContain(
      "no column idael",
    );
  });

  it("is the fields of a JSON answer, where several columns each expect one", async () => {
    const [each] = await casesOf("c.csv", "q,expected_intent,expectedTone\na,b,c");
    expect(each.expect).toEqual([
      { field: "intent", equals: "b" },
      { field: "tone", equals: "c" },
    ]);
  });

  it("may be keywords, and what tells of it stays out of the prompt", async () => {
    const record = { q: "a", evidence: "e", must_contain: [["b", "c"]], must_not_contain: "d; e" };
    const expected = [{ containsAny: ["b", "c"] }, { notContains: "d" }, { notContains: "e" }];
    expect(await casesOf("c.jsonl", record)).toEqual([
      { variables: { q: "a" }, expect: expected.map((grader) => ({ ...grader, ignoreCase: true })) },
    ]);
  });

  it("may be any of a list", async () => {
    const [{ expect: graders }] = await casesOf("c.jsonl", { input: "a", ideal: ["b.", "c"] });
    expect(graders).toEqual([{ pattern: "^\\s*(?:b\\.|c)\\s*$" }]);
  });

  it("is missed loudly", async () => {
    expect((await imported("c.csv", "q,Sollwert\na,b")).stderr).toContain("warning: NO CASE HAS A GRADER");
  });

  it("adds no test of equality under a doubtful name, where the suite has graders", async () => {
    const suite = (grader) => `eval: { cases: { file: c.csv }, expect: [${grader}] }`;
    const files = { "c.csv": "text,answer\na,b" };
    expect(await inBundle(files, suite("{ refuses: false }"))).toEqual([{ variables: { text: "a" } }]);
    expect(await inBundle(files, suite('{ contains: "{{expected}}" }'))).toMatchObject([{ expected: "b" }]);
    expect(await inBundle(files, suite('{ contains: "{{answer}}" }'))).toEqual([
      { variables: { text: "a", answer: "b" } },
    ]);
  });
});

it("reads a table as its bundle says", async () => {
  const files = { "c.csv": Buffer.from("Zg\xb3oszenie;Wynik;Team;Sprint\nB\xb3\xb9d;b;c;d", "latin1") };
  const reference =
    "{ file: c.csv, encoding: cp1250, columns: { Zgłoszenie: text, Wynik: expected, Team: category } }";
  expect(await inBundle(files, `eval: { cases: ${reference} }`)).toEqual([
    { variables: { text: "Błąd" }, expected: "b", category: "c" },
  ]);
});

it("takes the options of a multiple-choice question for a variable", async () => {
  const variables = { question: "Q", options: ["a", "b"] };
  expect(await casesOf("c.jsonl", { ...variables, answer: "a" })).toEqual([{ variables, expected: "a" }]);
});

it.for([
  [
    "Test Case,Ticket,Expected Behavior,Actual Result,Status,Comments\nt,a,It greets.,Hi,Pass,ok",
    { description: "t", variables: { Ticket: "a" }, expect: [{ rubric: "It greets." }] },
  ],
  ["Notes,Expected\na,b", { variables: { Notes: "a" }, expected: "b" }],
  [
    `q,contexts,ground_truths\na,"['c', 'd']",['b']`,
    { variables: { q: "a" }, context: "c\n\nd", expected: "b" },
  ],
])("reads a sheet as testers and pandas keep it (%#)", async ([table, each]) => {
  expect(await casesOf("c.csv", table)).toEqual([each]);
});

it("does not take a row for the header because one of its values is a known name", async () => {
  expect(await casesOf("c.csv", "Ticket,Kind\nWhy?,question\nBroken,bug")).toHaveLength(2);
  expect(await casesOf("c.csv", "Owner:,support\nTicket,Expected\na,b")).toEqual([
    { variables: { Ticket: "a" }, expected: "b" },
  ]);
});

it.for([
  ["pandas writes it", ",q,expected\n7,a,b"],
  ["R writes it", '"","q","expected"\n"1","a","b"'],
  ["Markdown", "| q | expected |\n| --- | :-: |\n| a | b |"],
])("reads a table as %s", async ([, table]) => {
  expect(await casesOf("c.txt", table)).toEqual([{ variables: { q: "a" }, expected: "b" }]);
});

it.for([
  ["c.csv", ",q,expected\nx,a,b", [], /under no header/],
  ["c.jsonl", { q: "a", expected: "b", Expected: "c" }, [], /both expected and Expected/],
  ["c.csv", "q,Fix,expected\na,b,c", ["--column", "Fix=expected"], /both Fix and expected/],
  ["c.csv", "Ticket,text,expected\na,b,c", ["--column", "Ticket=text"], /both Ticket and text/],
  ["c.yaml", "input: a\n---\ninput: b", [], /c.yaml:2: A second YAML document/],
])("refuses a file rather than lose a value (%#)", async ([name, content, flags, message]) => {
  expect((await imported(name, content, ...flags)).stderr).toMatch(message);
});

describe("a known format", () => {
  it("gives the model SQuAD's passage, and expects the answer's text", async () => {
    const answers = { text: ["Paris"], answer_start: [0] };
    expect(await casesOf("c.jsonl", { context: "Paris is big.", question: "What is?", answers })).toEqual([
      { variables: { context: "Paris is big.", question: "What is?" }, expected: "Paris" },
    ]);
  });

  const asked = { messages: [{ role: "system", content: "S" }, user("Q")] };
  const answered = { ...asked, expected: "A" };
  const reply = { role: "assistant", content: "A" };
  const converse = { system: [{ text: "S" }], messages: [user([{ text: "Q" }])] };
  it.for([
    ["OpenAI's fine-tuning", { messages: [...asked.messages, { ...reply, weight: 1 }] }, answered],
    ["Bedrock's fine-tuning", { ...converse, messages: [...converse.messages, reply] }, answered],
    [
      "Gemini's fine-tuning",
      {
        systemInstruction: { parts: [{ text: "S" }] },
        contents: [
          { role: "user", parts: [{ text: "Q" }] },
          { role: "model", parts: [{ text: "A" }] },
        ],
      },
      answered,
    ],
    [
      "ShareGPT",
      {
        conversations: [
          ["system", "S"],
          ["human", "Q"],
          ["gpt", "A"],
        ].map(([from, value]) => ({ from, value })),
      },
      answered,
    ],
    ["preferences", { input: asked, preferred_output: [reply], non_preferred_output: [] }, answered],
    [
      "a tool call to learn",
      {
        messages: [
          user("Q"),
          { role: "assistant", tool_calls: [{ function: { name: "f", arguments: '{"a":1}' } }] },
        ],
      },
      { messages: [user("Q")], expect: [{ callsTool: { name: "f", arguments: { a: 1 } } }] },
    ],
    [
      "OpenAI's batch",
      { custom_id: "a", method: "POST", url: "/v1/chat/completions", body: { model: "m", ...asked } },
      asked,
    ],
    ["Anthropic's batch", { custom_id: "a", params: { system: "S", messages: [user("Q")] } }, asked],
    [
      "Bedrock's log",
      { schemaType: "ModelInvocationLog", input: { inputBodyJson: converse }, output: {} },
      asked,
    ],
    [
      "Bedrock's log in CloudWatch",
      { message: JSON.stringify({ schemaType: "ModelInvocationLog", input: { inputBodyJson: converse } }) },
      asked,
    ],
    [
      "Bedrock's RAG evaluation",
      {
        conversationTurns: [
          { prompt: { content: [{ text: "Q" }] }, referenceResponses: [{ content: [{ text: "A" }] }] },
        ],
      },
      { messages: [user("Q")], expected: "A" },
    ],
    [
      "a chosen chat",
      { prompt: "Q", chosen: [user("Q"), reply], rejected: [] },
      { variables: { prompt: "Q" }, expected: "A" },
    ],
    ["LangSmith", { inputs: { q: "Q" }, outputs: { answer: "A" } }, { variables: { q: "Q" }, expected: "A" }],
    [
      "Ragas",
      { user_input: "Q", retrieved_contexts: ["c", "d"], response: "R", reference: "A", faithfulness: 1 },
      { variables: { user_input: "Q" }, context: "c\n\nd", expected: "A" },
    ],
  ])("is read as what it is: %s", async ([, record, each]) => {
    expect(await casesOf("c.jsonl", record)).toEqual([each]);
  });

  it("leaves Langfuse's archived items out, and reads the JSON in its cells", async () => {
    const table =
      'id,input,expectedOutput,status\na,"{""text"":""Q""}","""A""",ACTIVE\nb,"{""text"":""R""}",B,ARCHIVED';
    const cases = [{ variables: { text: "Q" }, expected: "A" }];
    expect(await casesOf("c.csv", table)).toEqual(cases);
    expect(await inBundle({ "c.csv": table }, "eval: { cases: { file: c.csv } }")).toEqual(cases);
  });

  it.for([
    ["c.jsonl", { custom_id: "a", response: { body: {} } }, "This is the output of a batch"],
    [
      "c.jsonl",
      { schemaType: "ModelInvocationLog", input: { inputBodyS3Path: "s3://" } },
      "does not hold the text",
    ],
    ["c.json", { _type: "prompt", template: "{a}" }, "no format that is known here"],
  ])("is named and refused where it has no cases (%#)", async ([name, record, message]) => {
    expect(await imported(name, record)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
  });
});

describe("a number", () => {
  it.for([
    ["c.jsonl", '{"n":1234567890123456789,"p":1.10,"o":{"a":[-0.50]},"expected":{"id":1234567890123456789}}'],
    [
      "c.yaml",
      "- { <<: { n: 1234567890123456789 }, p: &p 1.10, o: { a: [-0.50] }, expected: { id: 1234567890123456789 } }",
    ],
  ])("keeps its digits in %s", async ([name, content]) => {
    expect(await casesOf(name, content)).toEqual([
      {
        variables: { n: "1234567890123456789", p: "1.10", o: '{"a":[-0.50]}' },
        expected: '{"id":1234567890123456789}',
      },
    ]);
  });

  it("keeps its digits in a grader", async () => {
    const [each] = await inBundle(
      {},
      "eval: { cases: [{ input: a, expect: [{ number: { value: 1234567890123456789 } }] }] }",
    );
    expect(each.expect).toEqual([{ number: { value: "1234567890123456789" } }]);
  });

  it("may stand in quotes, and is never rounded to fit its variable", async () => {
    const typed = (value) =>
      inBundle(
        { "c.jsonl": `{"text":${value}}` },
        'variables: { text: integer }\neval: { repeats: "2", cases: { file: c.jsonl } }',
      );
    expect(await typed('"-7"')).toEqual([{ variables: { text: -7 } }]);
    await expect(typed("1234567890123456789")).rejects.toThrow("more digits than a number holds");
  });
});

describe("aliases in YAML", () => {
  it("may be used by hundreds of cases", async () => {
    const yaml = `- { input: a, expect: &kind [{ contains: 1.10 }] }\n${"- { input: a, expect: *kind }\n".repeat(200)}`;
    expect((await casesOf("c.yaml", yaml)).at(-1).expect).toEqual([{ contains: "1.10" }]);
  });

  it.for(["[*L, *L, *L, *L]", "{ <<: [*L, *L, *L, *L] }"])("cannot blow a file up as %s", async (level) => {
    const levels = Array.from({ length: 30 }, (_, n) => `- &l${n + 1} ${level.replaceAll("L", `l${n}`)}`);
    expect((await imported("c.yaml", `- &l0 { a: b }\n${levels.join("\n")}`)).stderr).toContain(
      "Its aliases stand for more",
    );
  });
});

it.for([
  ["c.csv", `q\n${"a\n".repeat(10_050)}`],
  ["c.jsonl", '{"q":"a"}\n'.repeat(10_001)],
])("refuses %s with too many cases", async ([name, content]) => {
  expect((await imported(name, content)).stderr).toContain("a suite may have 10000 cases");
});
