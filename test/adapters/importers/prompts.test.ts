import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { readBundle } from "../../../lib/adapters/bundle-folder/folder.ts";
import { haldane } from "../../support/cli.ts";
import { folderWith } from "../../support/folder.ts";
import { needPublicData, publicData } from "../../support/public-data.ts";

async function init(file, ...flags) {
  const folder = join(folderWith(), "made");
  const result = await haldane(["init", folder, "--from", file, ...flags]);
  return { ...result, bundle: existsSync(folder) ? (await readBundle(folder, folder)).bundle : undefined };
}

const from = (name, text, ...flags) => init(join(folderWith({ [name]: text }), name), ...flags);

const DOTPROMPT = `---
model: openai/gpt-4o-2024-08-06
config: { maxOutputTokens: 50, topK: 3 }
input:
  schema:
    dish: string, What to cook
    guests?: integer
    diet(enum): [any, vegan]
  default: { diet: any }
output:
  schema:
    steps(array, In order): string
    wine?(object):
      name: string
---
{{role "system"}}
{{! For the kitchen }}
You cook {{{diet}}} food, \\{{ verbatim }}.
{{role "user"}}Soup?{{role "model"}}Boil water.
{{role "user"}}
{{dish}}   {{~json guests}}
`;

it("makes a bundle of a Dotprompt file, however it was saved", async () => {
  const { bundle, stdout } = await from("a.prompt", DOTPROMPT);
  expect(bundle).toMatchObject({
    model: { provider: "openai", id: "gpt-4o-2024-08-06", params: { max_tokens: 50 } },
    prompt: {
      system: [{ text: "You cook {{diet}} food, \\{{ verbatim }}." }],
      examples: [
        { role: "user", content: "Soup?" },
        { role: "assistant", content: "Boil water." },
      ],
      user: "{{dish}}{{guests}}",
    },
    variables: {
      dish: { type: "string", description: "What to cook" },
      guests: { default: "" },
      diet: { enum: ["any", "vegan"], default: "any" },
    },
    output: {
      schema: {
        required: ["steps"],
        properties: { steps: { type: "array", description: "In order" }, wine: { type: ["object", "null"] } },
      },
    },
  });
  expect(stdout).toMatch(/a\.prompt:3: The setting topK is not carried over/);
  expect(
    (await from("a.prompt", Buffer.from(`\uFEFF${DOTPROMPT.replaceAll("\n", "\r\n")}`, "utf16le"))).bundle,
  ).toEqual(bundle);
});

it("makes a bundle of a Prompty file, with its sample as a case, and writes no key", async () => {
  const { bundle, stdout } = await from(
    "a.prompty",
    `---
model:
  configuration: { type: openai, name: "\${env:MODEL:gpt-4o}", api_key: hunter2 }
  parameters: { temperature: 0 }
inputs: { city: Oslo }
sample: { question: Is it cold?, unused: 1 }
---
You know {{ city }}.{# a remark #}
# User:
{{ question }}`,
  );
  expect(bundle).toMatchObject({
    model: { provider: "openai", id: "gpt-4o", params: { temperature: 0 } },
    prompt: { system: [{ text: "You know {{city}}." }], user: "{{question}}" },
    variables: { city: { default: "Oslo" }, question: {} },
    eval: { cases: [{ id: "sample", variables: { question: "Is it cold?" } }] },
  });
  expect(stdout).toMatch(/api_key is not carried over.*sample's unused is not carried over/s);
  expect(JSON.stringify(bundle) + stdout).not.toContain("hunter2");
});

it.for([
  ["a.prompt", "Hi\n{{> footer}}", ":2: {{> footer}}"],
  ["a.prompt", "{{media url=photo}}", ":1: {{media url=photo}}"],
  ["a.prompt", "Hi {{@state.name}}", ":1: {{@state.name}}"],
  ["a.prompt", "Hi {{this}}", ":1: {{this}}"],
  ["a.prompt", "---\noutput:\n  schema: Recipe\n---\nHi", ":3: The type Recipe"],
  ["a.prompt", "{{history}}\nNow sum up {{topic}}.", ":1: Text after the history"],
  ["a.prompt", 'Hi {{a}}\n{{role "system"}}Late', ":2: A system turn"],
  ["a.prompt", "---\nmodel: x\n", ":1: this --- is never closed"],
  ["a.prompt", "", ": There is no prompt"],
  ["a.prompty", "---\nname: a\n---\nuser:\n\n{{ a | title }}", ":6: {{ a | title }}"],
  ["a.prompty", "user:\n![cat](cat.png)", ":2: An image"],
  ["a.prompty", "---\nmodel: { api: embedding }\n---\n{{a}}", ":2: The embedding API"],
  ["a.prompty", "---\ntools:\n  - { name: a, kind: mcp }\n---\nuser:\nHi", ":3: A tool of kind mcp"],
  ["a.yaml", "prompts:\n  - '{% include a %}'", ":2: {% include a %}"],
  ["a.prompt", '{{#if a}}{{role "system"}}Hi{{/if}}', ":1: A block that is not closed within its message"],
  [
    "a.prompty",
    "system:\n{% set a = 1 %}Hi\nuser:\n{{a}}",
    ":3: a is set in one message and used in another",
  ],
])("refuses %s with %j, and writes nothing", async ([name, text, message]) => {
  const { code, stderr, bundle } = await from(name, text, "--skip-unsupported");
  expect([code, bundle]).toEqual([2, undefined]);
  expect(stderr).toContain(`${name}${message}`);
});

it("leaves an unsupported assertion out only when told to, and names it", async () => {
  const config = `prompts: ["Say {{a}}"]
providers: [{ id: "anthropic:messages:claude-x", config: { temperature: 0 } }]
tests:
  - vars: { a: b }
    assert: [{ type: cost }, { type: contains, value: b }]`;
  expect((await from("c.yaml", config)).code).toBe(2);
  const { bundle, stdout } = await from("c.yaml", config, "--skip-unsupported");
  expect(bundle).toMatchObject({
    model: { provider: "anthropic", id: "claude-x", params: { temperature: 0 } },
    eval: { cases: [{ expect: [{ contains: "b" }] }] },
  });
  expect(stdout).toMatch(/c\.yaml:5: The assertion type cost .* It was left out/);
});

it.for([
  ["c.csv", "Test cases, v2\nFrage für dich,2nd\nWer?,Wo?\n", { Frage_für_dich: "Wer?", "2nd": "Wo?" }],
  ["c.yaml", 'prompts: { "Say {{a}}": short }\ntests: [{ vars: { a: b } }]', { a: "b" }],
])("finds the variables of %s with no bundle to go by", async ([name, text, variables]) => {
  const { bundle } = await from(name, text);
  expect(bundle.eval.cases.map((each) => each.variables)).toEqual([variables]);
  expect(bundle.prompt.user).not.toContain("short");
});

it.for([
  ["a.prompty", "---\nmodel:\n  parameters: settings.json\n---\nuser:\nHi", ':3: "settings.json"'],
  ["a.prompt", "---\noutput: json\n---\nHi", ':2: "json"'],
])("names what stands in the place of a map in %s", async ([name, text, place]) => {
  expect((await from(name, text)).stdout).toContain(`${name}${place} is not carried over`);
});

const REFUSED = {
  "02-schema-and-config.prompt": /:31: .*not valid YAML: style\?/,
  "11-multilingual-unicode.prompt": /:92: A last turn that starts the model's answer/,
  "error-invalid-yaml.prompt": /:7: .*not valid YAML: schema/,
  "valid-greeting.prompt": /:17: \{\{#if age >= 18\}\}/,
  "simple-test.tests.csv": /:2 \(and 1 more\): The assertion type fn/,
};

it("imports each public prompt file, or refuses it with the construct and its line", async (test) => {
  needPublicData(test);
  const paths = readdirSync(publicData("prompt-files"), { recursive: true }).filter((path) =>
    /\/.*\./.test(path),
  );
  expect(paths.length).toBeGreaterThanOrEqual(20);
  for (const path of paths) {
    const { code, stderr, bundle } = await init(publicData("prompt-files", path));
    const refusal = REFUSED[path.split("/")[1]];
    expect.soft([code, bundle?.endpoint], path).toEqual(refusal ? [2, undefined] : [0, "made"]);
    expect
      .soft(stderr, path)
      .toMatch(refusal ?? /^$|^warning: (NO CASE HAS A GRADER|The prompt has no user turn)/);
  }
});
