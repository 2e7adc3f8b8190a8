import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { readBundle } from "../../../lib/adapters/bundle-folder/folder.ts";
import { rendererFor } from "../../../lib/core/bundle/render.ts";
import { haldane } from "../../support/cli.ts";
import { folderWith } from "../../support/folder.ts";

async function imported(files) {
  const folder = folderWith(files);
  const { stderr, code } = await haldane([
    "init",
    join(folder, "made"),
    "--from",
    join(folder, Object.keys(files)[0]),
  ]);
  expect(code, stderr).toBe(0);
  return (await readBundle(join(folder, "made"), folder)).bundle;
}

const variables = {
  name: "A&B",
  n: 2,
  none: [],
  list: ["x", "y"],
  user: { vip: true, tags: [{ id: 1 }, { id: 2 }] },
  map: { a: 1, b: 2 },
};

async function rendered(name, content) {
  const render = await rendererFor(await imported({ [name]: content }));
  return render({ variables }).at(-1).content;
}

it.for([
  ["{{#if user.vip}}Dear {{name}}{{else}}Hi{{/if}}", "Dear A&B"],
  ["{{#if none}}a{{else if absent}}b{{else}}c{{/if}}{{#unless none}}d{{/unless}}", "cd"],
  [
    "Items:\n{{#each list}}\n  {{@index}}. {{this}} of {{../name}}\n{{/each}}\nEnd",
    "Items:\n  0. x of A&B\n  1. y of A&B\nEnd",
  ],
  [
    "{{#each user.tags as |tag i|}}{{i}}:{{tag.id}}{{id}}{{#unless @last}}, {{/unless}}{{/each}}",
    "0:11, 1:22",
  ],
  ["{{#each map}}{{@key}}={{this}} {{/each}}{{#each none}}x{{else}}{{name}}{{/each}}", "a=1 b=2 A&B"],
  ["{{#with user}}{{tags.length}} {{tags.[1].id}} {{@root.n}}{{/with}}", "2 2 2"],
  [
    '{{#ifEquals name "A&B"}} yes {{~/ifEquals}}|{{json name}}|{{json map indent=1}}',
    ' yes|"A&B"|{\n "a": 1,\n "b": 2\n}',
  ],
  ["100{% off \\{{name}} { {{~#if n}}{{n}}{{/if~}} }", "100{% off {{name}} {2}"],
])("renders Dotprompt's %j as Handlebars does", async ([template, text]) => {
  expect(await rendered("a.prompt", template)).toBe(text);
});

it.for([
  [
    "{% for x in list %}{{ loop.index }}. {{ x | upper }}{% if not loop.last %}, {% endif %}{% endfor %}",
    "1. X, 2. Y",
  ],
  ["{% if n > 5 and user.vip or name == 'A&B' %}a{% elif n %}b{% endif %}", "a"],
  ["{% if none %}a{% elif list | length > 1 and 'x' in list %}b{% endif %}", "b"],
  ["{% if absent is defined %}a{% else %}{{ absent | default('b') }}{% endif %}", "b"],
  ["{{ 'vip' if user.vip else 'other' }} {{ '' or name }} {{ name ~ '!' }} {{ n + 1 }}", "vip A&B A&B! 3"],
  ["{% for key, value in map.items() -%}\n {{ key }}={{ value }};\n{%- endfor %}", "a=1;b=2;"],
  ["{% set all = list | join('+') %}{{ all }} {{ user['tags'][0].id }}", "x+y 1"],
  ["{% raw %}{{ a }} {% b %}{% endraw %} {{ user.vip }}", "{{ a }} {% b %} true"],
])("renders Prompty's %j as Jinja does", async ([template, text]) => {
  expect(await rendered("a.prompty", `user:\n${template}`)).toBe(text);
});

it("writes out a partial that lies beside a Dotprompt file", async () => {
  const { prompt } = await imported({
    "a.prompt": "A\n  {{> tone mood=mood}}\nZ",
    "_tone.prompt": "Be\n{{mood}}.\n",
  });
  expect(prompt.user).toBe("A\n  Be\n  {{mood}}.\nZ");
});

it("leaves a loop over the history to the caller's messages", async () => {
  const loop = "{% for turn in history %}\n{{turn.role}}:\n{{turn.content}}\n{% endfor %}";
  const { prompt } = await imported({ "a.prompty": `system:\nBe kind.\n${loop}\nuser:\n{{question}}` });
  expect(prompt).toEqual({ system: [{ name: "system", text: "Be kind." }] });
});

it("keeps an output that Prompty gives as a whole schema", async () => {
  const { output } = await imported({
    "a.prompty": "---\noutputs: { type: array, items: { type: string } }\n---\nuser:\nHi",
  });
  expect(output.schema).toEqual({ type: "array", items: { type: "string" } });
});

it("keeps the response format that a Prompty asks for, beside its outputs", async () => {
  const head =
    "model: { parameters: { response_format: { type: json_object } } }\noutputs: { a: { type: string } }";
  const { model, output } = await imported({ "a.prompty": `---\n${head}\n---\nuser:\nHi` });
  expect([model.params, output]).toEqual([{ response_format: { type: "json_object" } }, undefined]);
});

describe("a promptfoo configuration", () => {
  const casesOf = async (tests, files) =>
    (await imported({ "c.yaml": `prompts: ["{{q}}"]\n${tests}`, ...files })).eval.cases.map(
      ({ id, ...each }) => each,
    );

  it("has its values filled in where promptfoo reads them as templates, lists and patterns", async () => {
    const tests = `tests:
  - name: one
    vars: { city: Oslo, q: "In {{city}}, {{ city | upper }}\\n", banned: "a, b", form: '^\\d+$' }
    assert:
      - { type: not-contains-any, value: "{{banned}}" }
      - { type: regex, value: "{{form}}" }
      - { type: contains, value: "{{ city | lower }}" }`;
    expect(await casesOf(tests)).toEqual([
      {
        description: "one",
        variables: { q: "In Oslo, OSLO" },
        expect: [{ notContains: "a" }, { notContains: "b" }, { pattern: "^\\d+$" }, { contains: "oslo" }],
      },
    ]);
  });

  it("gets no test of equality from a column that promptfoo only has as a variable", async () => {
    const tests =
      'defaultTest: { assert: [{ type: contains, value: "{{expected_output}}" }] }\ntests: t*.csv';
    const files = { "t1.csv": "q,expected_output,ideal\na,b,c", "t2.csv": "q,expected_output\nd,e" };
    expect(await casesOf(tests, files)).toEqual([
      { variables: { q: "a", expected_output: "b" }, expect: [{ contains: "{{expected_output}}" }] },
      { variables: { q: "d", expected_output: "e" }, expect: [{ contains: "{{expected_output}}" }] },
    ]);
  });

  it("has each test of a scenario with each of its settings", async () => {
    const tests = `scenarios:
  - config: [{ vars: { to: fr, word: oui } }, { vars: { to: de, word: ja } }]
    tests: [{ vars: { q: "yes in {{to}}" }, assert: [{ type: equals, value: "{{word}}" }] }]`;
    expect((await casesOf(tests)).map(({ variables }) => variables)).toEqual([
      { q: "yes in fr", word: "oui" },
      { q: "yes in de", word: "ja" },
    ]);
  });

  it("has its limits and its JSON in prose carried over", async () => {
    const tests =
      "tests: [{ vars: { q: a }, assert: [{ type: cost, threshold: 0.1 }, { type: latency, threshold: 9 }, { type: contains-json }] }]";
    expect((await casesOf(tests))[0].expect).toEqual([
      { maxCostUsd: 0.1 },
      { maxLatencyMs: 9 },
      { containsJson: {} },
    ]);
  });
});

it("makes a bundle of GitHub Models' .prompt.yml", async () => {
  const bundle = await imported({
    "a.prompt.yml": `model: openai/gpt-4o-mini
modelParameters: { maxTokens: 9 }
responseFormat: json
messages: [{ role: system, content: Sort. }, { role: user, content: "{{ input }}" }]
testData: [{ input: a, expected: b }]
evaluators: [{ name: x, string: { startsWith: "(" } }, { name: y, uses: github/similarity }]`,
  });
  expect(bundle).toMatchObject({
    model: {
      provider: "openai",
      id: "gpt-4o-mini",
      params: { max_tokens: 9, response_format: { type: "json_object" } },
    },
    prompt: { system: [{ text: "Sort." }], user: "{{input}}" },
    eval: {
      cases: [
        {
          variables: { input: "a" },
          expected: "b",
          expect: [
            { pattern: "^\\(", ignoreCase: true },
            { rubric: expect.stringContaining("{{expected}}") },
          ],
        },
      ],
    },
  });
});
