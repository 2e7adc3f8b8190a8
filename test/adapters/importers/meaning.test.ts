import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { readBundle } from "../../../lib/adapters/bundle-folder/folder.ts";
import { Findings } from "../../../lib/adapters/importers/findings.ts";
import { NUNJUCKS } from "../../../lib/adapters/importers/jinja.ts";
import { Translation } from "../../../lib/adapters/importers/translation.ts";
import { rendererFor } from "../../../lib/core/bundle/render.ts";
import { haldane } from "../../support/cli.ts";
import { folderWith } from "../../support/folder.ts";

/** Imports the first of the files. */
async function init(files, ...flags) {
  const cwd = folderWith(files);
  const made = join(cwd, "made");
  const result = await haldane(["init", made, "--from", join(cwd, Object.keys(files)[0]), ...flags]);
  const bundle = result.code === 0 ? (await readBundle(made, cwd)).bundle : undefined;
  const render = async (variables) => (await rendererFor(bundle))({ variables }).at(-1).content;
  return { ...result, said: result.stdout + result.stderr, bundle, render };
}

const prompty = (template, sample) => ({
  "a.prompty": `---\n${JSON.stringify({ sample })}\n---\nuser:\n${template}`,
});

async function check(bundle, files) {
  const head = { endpoint: "a", version: "1.0.0", model: { provider: "simulated", id: "simulated" } };
  const cwd = folderWith({ "bundle.yaml": JSON.stringify({ ...head, ...bundle }), ...files });
  const { stdout, stderr, code } = await haldane(["check", cwd], { cwd });
  expect(code, stderr).toBe(0);
  return stdout;
}

describe("a template", () => {
  it.for([
    ["{% if not verified %}LOCKED{% else %}OPEN{% endif %}", { verified: false }, "LOCKED"],
    ["{% if a or (not b) %}yes{% endif %}", { a: 0, b: [] }, "yes"],
    ["{{ n | default(5) }} [{{ s | default('x') }}] {{ absent | default(5) }}", { n: 0, s: "" }, "0 [] 5"],
    ["{% if s is defined %}given{% endif %}", { s: "" }, "given"],
    ["{% for k in m %}{{ k }};{% endfor %}{% if 'a' in m %}HAS{% endif %}", { m: { a: 0, b: 2 } }, "a;b;HAS"],
    ["{{ s | capitalize }}, {{ s.capitalize() }}", { s: "aNN LEE" }, "Ann lee, Ann lee"],
    [
      "{% if vip | default(false) %}A{% endif %}{% if n | default(0) %}B{% endif %}",
      { vip: true, n: 0 },
      "A",
    ],
    ["a {{ -1 * n }}", { n: 2 }, "a -2"],
    ["{{ vip }} {{ n > 1 }}", { vip: true, n: 0 }, "True False"],
  ])("renders %s as Jinja does", async ([template, sample, text]) => {
    const { render, bundle } = await init(prompty(template, sample));
    expect(await render(sample)).toBe(text);
    expect(bundle.variables).not.toHaveProperty("not");
  });

  it.for([
    ["{{ m | first }}", "m is a map"],
    ["{{ m.size }}", "there is no m.size"],
    ["{% for d in m %}{{ d.id }}{% endfor %}", "each key of m is text"],
    ["{% if n | default(1) %}a{% endif %}", "no default"],
    ["{{ n + n * 2 }}", "put brackets"],
    ["{{ n | round }}", "no round"],
    ["{{ '\\u00e9' }}", "escape"],
    ["{% for x in m %}{% set n = 1 %}{% endfor %}{{ n }}", "has no n here"],
    ["{% if n %}", "cannot be parsed"],
    ["{% for x in m %}\n{{x.role}}:\nSaid {{x.text}}\n{% endfor %}", "A role that a variable"],
  ])("refuses %s by name", async ([template, cause]) => {
    const { code, stderr } = await init(
      prompty(template.replace("x in m %}\n", "x in l %}\n"), { m: { a: 1 }, n: 1 }),
    );
    expect([code, stderr]).toEqual([2, expect.stringContaining(cause)]);
    expect(stderr).not.toContain("There is no prompt");
  });

  it.for([
    ["{% if k in m %}a{% endif %}", 'its key "size"'],
    ["{{ m[k] }}", 'its key "size"'],
    ["{{ m | length }}", 'its key "size"'],
    ["a\n{# b #}", "a.prompty:6: Comments are not"],
    ["{{ none_yet }}", "The sample is not made a case, as it lacks none_yet"],
  ])("imports %j with a note", async ([template, note]) => {
    const { code, said } = await init(prompty(template, { m: { a: 1 }, k: "a", none_yet: null }));
    expect([code, said]).toEqual([0, expect.stringContaining(note)]);
  });

  it("says which type it took a value to have, and holds callers to it", async () => {
    const { said, render } = await init(prompty("{% for k in m %}{{ k }}{% endfor %}"));
    expect(said).toContain("a.prompty:5: m is taken to be a list");
    await expect(render({ m: { a: 1 } })).rejects.toThrow("must be of type array");
  });

  it("is refused if a sample renders otherwise than with its own engine", () => {
    const findings = new Findings();
    const faulty = { ...NUNJUCKS, toLiquid: () => "Door: OPEN" };
    const template = { file: "a", locate: () => "a:1", text: "Door: {{ state }}" };
    new Translation(faulty, template, findings, { samples: [{ state: "LOCKED" }] }).run();
    expect(() => findings.conclude()).toThrow('"Door: LOCKED" in Nunjucks, and would render as "Door: OPEN"');
  });

  it.for([
    ["a.prompt", "To {{1st_city}}"],
    ["a.yaml", "prompts: ['To {{1st_city}}']"],
    ["a.prompt.yml", "model: a\nmessages: [{ role: user, content: 'To {{1st_city}}' }]"],
    ["a.csv", "1st city,expected\nRome,a"],
  ])("has a name that begins with a digit as a variable, in %s", async ([name, text]) => {
    const { render } = await init({ [name]: text });
    expect(await render({ "1st_city": "Oslo" })).toMatch(/ Oslo$/);
    await expect(render({})).rejects.toThrow('Add "1st_city"');
  });

  it("keeps such a placeholder as text in a published bundle whose callers send no value", async () => {
    const render = await rendererFor({ prompt: { user: "{{1st}} {{2nd}} {{3}}" } });
    expect(render({ variables: { "1st": "a" } })[0].content).toBe("a {{2nd}} {{3}}");
    const cases = [{ expect: [{ contains: "{{4th}}" }] }];
    expect(await check({ prompt: { user: "{{2nd}}" }, eval: { cases } })).toContain("sends {{2nd}} as it is");
  });
});

describe("a Prompty file", () => {
  it("with no user turn says what callers have to send", async () => {
    const { stderr } = await init({ "a.prompty": "system:\nAnswer this: {{question}}" });
    expect(stderr).toContain("callers have to send messages");
  });

  it("has the files that it names read", async () => {
    const { bundle } = await init({
      "a.prompty": `---\nmodel:\n  parameters:\n    tools: $\{file:t/tools.json}\nsample: $\{file:s.json}\n---\nuser:\n{{q}}`,
      "t/tools.json": `[{ "type": "function", "function": { "name": "stock", "parameters": "$\{file:p.json}" } }]`,
      "t/p.json": '{ "type": "object" }',
      "s.json": '{ "q": "Hi" }',
    });
    expect(bundle.tools).toEqual([{ name: "stock", parameters: { type: "object" } }]);
    expect(bundle.eval.cases).toMatchObject([{ variables: { q: "Hi" } }]);
  });

  it.for([
    ["s.json", "Does one name itself?"],
    ["../s.json", "outside the project"],
    ["none.json", "a.prompty:2: Cannot read"],
  ])("is refused where its sample is %s", async ([name, cause]) => {
    const files = {
      "a.prompty": `---\nsample: $\{file:${name}}\n---\nuser:\n{{q}}`,
      "s.json": `{ "q": "$\{file:s.json}" }`,
    };
    expect((await init(files)).stderr).toContain(cause);
  });

  it("has its sample's history and question as the messages of a case", async () => {
    const loop = "{% for turn in history %}\n{{turn.role}}:\n{{turn.content}}\n{% endfor %}";
    const history = [
      { role: "user", content: "Hi" },
      { role: "assistant", content: "Hello" },
    ];
    const head = JSON.stringify({ sample: { history, q: "Why?" } });
    const { bundle } = await init({
      "a.prompty": `---\n${head}\n---\nsystem:\nBe kind.\n${loop}\nuser:\n{{q}}`,
    });
    expect(bundle.eval.cases[0].messages).toEqual([...history, { role: "user", content: "Why?" }]);
  });
});

it("keeps a folder's cases as they were where such a placeholder is text", async () => {
  const suite = { prompt: { user: "{{q}} {{2x}}" }, eval: { cases: [{ file: "c.csv" }, { input: "Oslo" }] } };
  expect(await check(suite, { "c.csv": "question,expected\nRome,a" })).toContain(
    "is valid, with 2 eval cases",
  );
});

it("keeps promptfoo's numbers and truth values where its prompt tests them", async () => {
  const { bundle, render } = await init({
    "c.yaml": `prompts: ["{% if off %}A{% endif %}{% if vip %}B{% endif %}{% if sum > 1 %}C{% endif %} {{v}}"]
tests: [{ vars: { off: 0.0, vip: False, sum: 1.50, v: 1.10 } }]`,
  });
  expect(await render(bundle.eval.cases[0].variables)).toBe("C 1.10");
});

it("says why a list of promptfoo's is no list to a loop", async () => {
  const config = { prompts: ["{% for x in xs %}{{x}}{% endfor %}"], tests: [{ vars: { xs: ["a", "b"] } }] };
  expect((await init({ "c.json": JSON.stringify(config) })).stderr).toContain("set disableVarExpansion");
});

it("follows the files that a provider of promptfoo's names", async () => {
  const { bundle } = await init({
    "c.yaml": "prompts: [Hi]\nproviders: [file://p.yaml]",
    "p.yaml": "id: openai:gpt-4o\nconfig: { tools: file://t.json, response_format: file://f.json }",
    "t.json": '[{ "type": "function", "function": { "name": "stock" } }]',
    "f.json": '{ "type": "json_object" }',
  });
  expect(bundle).toMatchObject({
    model: { id: "gpt-4o", params: { response_format: { type: "json_object" } } },
    tools: [{ name: "stock" }],
  });
});

describe("a reference in prose", () => {
  const SENTENCE = "You can send it back within 30 days.";
  const RUBRIC = { rubric: "The answer means the same as this reference: {{expected}}" };
  const table = (...references) =>
    `question,answer\n${references.map((each, at) => `q${at},"${each.replaceAll('"', '""')}"`).join("\n")}`;
  const gradersOf = async (files, ...flags) =>
    (await init(files, ...flags)).bundle.eval.cases.map((each) => each.expect);

  it("is graded by meaning in a new import, which says so", async () => {
    const files = {
      "c.csv": table(SENTENCE, "返品は30日以内に可能です。", "45 V", '{"a": "one two three four five"}'),
    };
    expect(await gradersOf(files)).toEqual([[RUBRIC], [RUBRIC], [RUBRIC], undefined]);
    const cwd = folderWith(files);
    const { cases, notes } = (
      await haldane(["cases", "import", join(cwd, "c.csv"), "--json"], { cwd })
    ).json();
    expect([cases[0].expect, notes]).toEqual([
      [RUBRIC],
      [expect.stringContaining("3 of 4 cases by meaning")],
    ]);
  });

  it("leaves labels and code to be compared exactly, and sentences where that is asked for", async () => {
    const labels = table("billing", "New York City", "SELECT name FROM users WHERE id = 7", "3.5");
    expect(await gradersOf({ "c.csv": labels })).toEqual(Array(4).fill(undefined));
    expect(await gradersOf({ "c.csv": table(SENTENCE) }, "--column", "answer=equals")).toEqual([
      [{ equals: SENTENCE }],
    ]);
  });

  it("may be one of several", async () => {
    const record = JSON.stringify({ input: "q", ideal: [SENTENCE, "Within a month (a|b)."] });
    expect(await gradersOf({ "c.jsonl": record })).toEqual([
      [{ rubric: expect.stringContaining(`\n- ${SENTENCE}\n- Within a month (a|b).`) }],
    ]);
  });

  it("gets a warning in an existing suite, until the line that it gives is added", async () => {
    const checked = (suite) =>
      check({ prompt: { user: "{{question}}" }, eval: suite }, { "c.csv": table(SENTENCE) });
    const cases = { file: "c.csv" };
    expect(await checked({ cases })).toContain(`expect: [{ rubric: "${RUBRIC.rubric}" }]`);
    expect(await checked({ cases, expect: [RUBRIC] })).not.toContain("letter for letter");
    const exact = { variables: { question: "q" }, expect: [{ equals: SENTENCE }] };
    expect(await checked({ cases: [exact] })).toContain("in the place of any equals");
    const unreferenced = { variables: { question: "r" }, expect: [{ refuses: true }] };
    expect(await checked({ cases: [cases, unreferenced] })).toContain("give each of them");
    expect(await checked({ cases: [{ ...exact, tags: ["verbatim"] }] })).not.toContain("letter for letter");
  });
});

it.for([
  ["{% if (not (a and a != empty)) %}x{% endif %}", { not: { default: "" }, a: {} }, '"not" after a bracket'],
  ["{{n | default: 5, allow_false: true}}", { n: { default: "" } }, "also replaces 0"],
  ["{% for k in m %}{{k}}{% endfor %}", { m: { type: "object" } }, "pairs, not its keys"],
  ["{% if (m contains 'a') %}x{% endif %}", { m: { type: "object" } }, "never true of a map"],
  ["{{What_is_2_plus_2_}}", { What_is_2_plus_2_: {} }, "named like a sentence"],
  ["{% if not a %}{% for k in m %}{{k}}{% endfor %}{% endif %}", { a: {}, m: { type: "array" } }, undefined],
])("has check tell whether an earlier import damaged %s", async ([user, variables, warning]) => {
  const said = await check({ prompt: { engine: "liquid", user }, variables });
  expect(said.includes("import its source again")).toBe(warning !== undefined);
  expect(said).toContain(warning ?? "is valid");
});

it.for([
  ["c.csv", "What is the capital of Peru?,Lima\nWhat is 2 plus 2?,4", "c.csv:1: this row looks like a case"],
  ["c.csv", "\napples,12\npears,7", "c.csv:2: this row looks like a case"],
  ["c.tsv", "great\tpositive\nawful\tnegative\nfine\tpositive", "c.tsv:1: this row looks like a case"],
  ["c.csv", "dog,chien\ncat,chat", "c.csv:1: This row is read as the header"],
  ["c.csv", "q,Ｅxpected\u200b\na,b", "→ expected"],
  ["c.yaml", "input:\u00a0a\nexpected: b", "c.yaml:1: This line has a no-break space (U+00A0)"],
  ["c.yaml", "cases:\n\u00a0\u00a0- input: a", "c.yaml:2: This line has a no-break space"],
  ["c.yaml", "- input: a\n  expected：b\n  id: c", "c.yaml:2: This line has a full-width mark"],
  ["c.yaml", "tests:\n  - vars:\n      q:\u00a0a", "c.yaml:3: This line has a no-break space"],
  ["c.jsonl", '{"input": “a”}', "a curly quote (U+201C)"],
  ["c.yaml", "- input: |\n    a:\u00a0b\n  expected: c\u00a0d", "Made"],
])("names the row or the character in %s with %j", async ([name, text, message]) => {
  expect((await init({ [name]: text })).said).toContain(message);
});

it.for([
  [{ defaultTest: { vars: { a: "x".repeat(100_000) } }, tests: Array(200).fill({ vars: { b: "y" } }) }],
  [{ tests: [{ vars: { a: "{{b}}".repeat(999), b: "{{c}}".repeat(999), c: "{{a}}".repeat(999) } }] }],
])("refuses tests that a shared text makes too large (%#)", async ([config]) => {
  expect((await init({ "c.json": JSON.stringify(config) })).stderr).toContain("each shared text counted");
});

it("makes no case of the fence that closes a table", async () => {
  const { bundle } = await init({ "c.csv": "```csv\nquestion,expected\na,b\n```\n" });
  expect(bundle.eval.cases).toMatchObject([{ expected: "b" }]);
});
