// Generated templates are rendered by their own engine and by the bundle that is imported from them.
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import Handlebars from "handlebars";
import Mustache from "mustache";
import nunjucks from "nunjucks";
import { expect, it } from "vitest";
import { parse } from "yaml";
import { importBundle } from "../../../lib/adapters/importers/bundle-files.ts";
import { rendererFor } from "../../../lib/core/bundle/render.ts";
import { folderWith } from "../../support/folder.ts";

const seed = Number(process.env.HALDANE_TEST_SEED ?? 1);
const TEMPLATES = 500;
const PYTHON = process.env.HALDANE_TEST_PYTHON ?? "python3";

const pick = fc.constantFrom;
/** Text with a generated part for each `${}`. */
const made = (texts, ...parts) => fc.tuple(...parts).map((filled) => String.raw({ raw: texts }, ...filled));
const mostly = (usual, rare) => fc.oneof({ arbitrary: usual, weight: 12 }, rare);

const word = pick("", "a", "b", "Ab cD", " a ", "0", "1", "é&<");
const count = pick(0, 1, 2, -3);
const values = fc.record(
  {
    s: word,
    t: word,
    n: count,
    flag: fc.boolean(),
    list: fc.array(word, { maxLength: 3 }),
    map: fc.dictionary(pick("a", "b", "first"), count),
    user: fc.record({ name: word, vip: fc.boolean(), tags: fc.array(word, { maxLength: 2 }) }),
    rows: fc.array(fc.record({ id: count, s: word }), { maxLength: 2 }),
    maybe: word,
  },
  { requiredKeys: ["s", "t", "n", "flag", "list", "map", "user", "rows"] },
);
/** It tells the import the types. The values that are compared are others, so its own check of samples hides nothing. */
const SAMPLE = {
  s: "s",
  t: "t",
  n: 7,
  flag: true,
  list: ["l"],
  map: { a: 1, b: 2, first: 3 },
  user: { name: "u", vip: true, tags: ["g"] },
  rows: [{ id: 1, s: "r" }],
  maybe: "m",
};

const text = pick("x", " ", "\n", "\n  y\n", "{ ", "%", "\\ ");

const { body: jinja } = fc.letrec((tie) => {
  const [any, body, test] = [tie("any"), tie("body"), tie("test")];
  const [string, number] = [mostly(tie("string"), any), mostly(tie("number"), any)];
  const nested = (...choices) =>
    fc.oneof({ maxDepth: 3, depthSize: "small", depthIdentifier: "e" }, ...choices);
  const dash = pick("", "", "-");
  return {
    string: nested(
      pick("s", "t", "user.name", "user['name']", "'a'", "''", "'1'", '"q\\"\\n"', "list[0]"),
      made`${string} | ${pick("upper", "lower", "trim", "capitalize", "string", "safe", "replace('a', 'b')")}`,
      made`${pick("list", "user.tags")} | ${pick("join", "join(', ')", "first", "last")}`,
      made`(${string} ${pick("~", "+", "or", "and")} ${string})`,
      made`${pick("maybe", "s", "n", "flag")} | default(${string}${pick("", ", true")})`,
      made`(${string} if ${test} else ${string})`,
      pick("s.upper()", "s.strip()", "list[-1]", "list[n]"),
    ),
    number: nested(
      pick("n", "0", "1", "-1", "map.a", "map.first", "map[s]", "list.length", "map.size"),
      made`${pick("list", "s", "map", "rows")} | length`,
      made`${number} ${pick("+", "-", "*", "%", "/", "~")} ${number}`,
      made`(${number}) | abs`,
    ),
    test: nested(
      pick("flag", "user.vip", "s", "n", "list", "map", "maybe", "True", "false"),
      made`not ${test}`,
      made`(${test})`,
      made`${test} ${pick("and", "or")} ${test}`,
      made`${string} ${pick("==", "!=")} ${string}`,
      made`${number} ${pick("==", "!=", "<", ">=")} ${number}`,
      made`${string} ${pick("in", "not in")} ${pick("list", "s", "map", "['a', '1']")}`,
      made`maybe is ${pick("defined", "not defined", "undefined")}`,
    ),
    any: nested(pick("s", "n", "flag", "list", "map"), tie("string"), tie("number"), test),
    body: fc
      .array(
        fc.oneof(
          { maxDepth: 2, depthIdentifier: "b" },
          fc.oneof(text, made`{{${dash} ${any} ${dash}}}`),
          pick("{# c #}", "{#- c -#}", "{% raw %}{{ s }} {% if %}{% endraw %}"),
          made`{%${dash} if ${test} ${dash}%}${body}{% else %}${body}{%${dash} endif %}`,
          made`{% if ${test} %}A{% elif ${test} %}B{% else %}C{% endif %}`,
          made`{% for t in ${pick("list", "map", "user.tags", "s", "map.keys()", "map.values()")} %}{{ t }}${body}{% else %}${body}{% endfor %}`,
          made`{% for s, n in ${pick("map", "map.items()")} %}{{ s }}={{ n }}${body}{% endfor %}`,
          made`{% for row in rows %}{{ loop.${pick("index", "index0", "revindex", "length", "last", "index % 2")} }}{{ row.id }}{% if not loop.first %}${body}{% endif %}{% endfor %}`,
          made`{% set ${pick("v", "s")} = ${string} %}${pick("", "{{ v }}")}`,
        ),
        { minLength: 1, maxLength: 2 },
      )
      .map((parts) => parts.join("")),
  };
});

// A `;` follows each value, as Handlebars adds up two numbers that stand side by side when it does not escape.
const sections = (names, blocks) =>
  fc.letrec((tie) => ({
    body: fc
      .array(
        fc.oneof(
          { maxDepth: 2 },
          fc.oneof(text, made`{{${names}}};`),
          ...blocks(tie("body")),
          pick("{{! c }}"),
        ),
        { minLength: 1, maxLength: 3 },
      )
      .map((parts) => parts.join("")),
  })).body;
const section = (body) =>
  fc
    .tuple(pick("#", "^"), pick("flag", "list", "user", "rows", "s", "n", "user.vip"), body)
    .map(([mark, name, inner]) => `{{${mark}${name}}}${inner}{{/${name}}}`);

const path = pick(
  ...["s", "n", "flag", "list", "map", "maybe", "user.name", "user.tags.length", "list.[0]", "map.first"],
  ...["@root.s", "@root.n", "@root.list", "@root.map", "@root.flag"],
);
const handlebars = sections(path, (body) => [
  made`{{${pick("", "~")}#if ${path}}}${body}{{else${pick("", "~", " if n")}}}${body}{{/if}}`,
  made`{{#unless ${path}}}${body}{{/unless${pick("", "~")}}}`,
  made`{{#ifEquals ${path} ${pick('"a"', "1", "true", "t", '""')}}}${body}{{else}}N{{/ifEquals}}`,
  made`{{#each ${pick("@root.list", "@root.map")} as |v k|}}{{${pick("this", "@key", "@index", "@last", "v", "../s")}}};{{#each @root.list}}{{k}};{{/each}}${fc.oneof(pick(""), body)}{{else}}${body}{{/each}}`,
  made`{{#each rows}}{{id}};{{#if @first}}{{../n}};{{/if}}${body}{{/each}}`,
  made`{{#with user}}{{name}}{{../t}}${body}{{/with}}`,
  made`{{json ${path}${pick("", " indent=2")}}};`,
  section(body),
]);
// mustache.js drops a line that has nothing but several tags, which Prompty's engine in Python keeps.
const mustache = sections(pick("&s", "&t", "&n", "&flag", "&id", "&user.name"), (body) => [
  section(body),
]).filter((template) => !/^ *(\{\{[#^/!][^}]*\}\} *){2,}$/m.test(`A${template}Z`));

const attempt = (render) => {
  try {
    return render();
  } catch {
    return null;
  }
};
const inJavaScript = (render) => (jobs) =>
  jobs.map(([template, inputs]) =>
    inputs.map((input) => attempt(() => render(template, structuredClone(input)))),
  );

const JINJA = `
import jinja2, json, sys
def render(template, values):
    try: return jinja2.Environment().from_string(template).render(**values)
    except Exception: return None
json.dump([[render(t, v) for v in inputs] for t, inputs in json.load(sys.stdin)], sys.stdout)`;
const inPython = (jobs) =>
  JSON.parse(spawnSync(PYTHON, ["-c", JINJA], { input: JSON.stringify(jobs), maxBuffer: 2 ** 28 }).stdout);

const prompty = (head) => (template, sample) => [
  "a.prompty",
  `---\n${JSON.stringify({ ...head, sample })}\n---\nuser:\n${template}`,
];
const helpers = {
  json: (value, { hash }) => String(JSON.stringify(value, null, hash.indent)),
  ifEquals(a, b, { fn, inverse }) {
    return a === b ? fn(this) : inverse(this);
  },
};
const environment = new nunjucks.Environment([], { autoescape: false });
const schemaOf = (value) =>
  Array.isArray(value)
    ? { type: "array", items: schemaOf(value[0]) }
    : value instanceof Object
      ? {
          type: "object",
          properties: Object.fromEntries(Object.entries(value).map(([k, v]) => [k, schemaOf(v)])),
        }
      : { type: typeof value === "number" ? "integer" : typeof value };

const LANGUAGES = {
  Jinja: [jinja, inPython, prompty()],
  Nunjucks: [
    jinja,
    inJavaScript((template, input) => environment.renderString(template, input)),
    (template, vars) => [
      "a.json",
      JSON.stringify({
        prompts: [template],
        tests: vars && [{ vars, options: { disableVarExpansion: true } }],
      }),
    ],
  ],
  Handlebars: [
    handlebars,
    inJavaScript((template, input) => Handlebars.compile(template, { noEscape: true })(input, { helpers })),
    (template, sample) => [
      "a.prompt",
      `---\n${JSON.stringify({ input: { schema: sample && schemaOf(sample) } })}\n---\n${template}`,
    ],
  ],
  Mustache: [mustache, inJavaScript(Mustache.render), prompty({ template: { type: "mustache" } })],
};

const IS = {
  text: (value) => typeof value === "string",
  "a number": (value) => typeof value === "number",
  "a whole number": Number.isInteger,
  "true or false": (value) => typeof value === "boolean",
  false: (value) => typeof value === "boolean",
  "a list": Array.isArray,
  "a map": (value) => value instanceof Object && !Array.isArray(value),
};

/** Whether a note told of this very difference: a type that these values do not have, a missing member or a spelling. */
function isToldOf(notes, input, theirs, ours) {
  return notes.some((note) => {
    const [, name, types] = /: ([^:]+) is taken to be (.+?)\./.exec(note) ?? [];
    const value = name?.split(".").reduce((owner, key) => owner?.[key], input);
    if (name) return !types.split(" or ").some((type) => IS[type]?.(value));
    if (/the number of keys|counts it as 0/.test(note)) return true;
    return (
      /as JSON/.test(note) &&
      (/\[|\{"|\{\}/.test(ours) || (/True|False/.test(theirs) && /true|false/.test(ours)))
    );
  });
}

it.for(
  Object.keys(LANGUAGES).flatMap((name) => [
    [name, "known"],
    [name, "unknown"],
  ]),
)(
  "renders %s as its engine does, refuses it or says how it differs, with types %s",
  async ([name, types], { skip, annotate }) => {
    const [templates, render, fileOf] = LANGUAGES[name];
    if (name === "Jinja")
      skip(spawnSync(PYTHON, ["-c", "import jinja2"]).status !== 0, "needs Python with jinja2");
    const generated = fc.tuple(made`A${templates}Z`, fc.array(values, { minLength: 4, maxLength: 4 }));
    const jobs = fc.sample(generated, { seed, numRuns: TEMPLATES });
    const rendered = render(jobs);
    const cwd = folderWith();
    const tally = { equal: 0, told: 0, refused: 0, invalid: 0 };
    const misread = [];
    for (const [index, [template, inputs]] of jobs.entries()) {
      const [file, content] = fileOf(template, types === "known" ? SAMPLE : undefined);
      writeFileSync(join(cwd, file), content);
      const imported = await importBundle(join(cwd, file), { endpoint: "a", cwd }).catch((error) => {
        if (error.code !== "cannot_import") misread.push({ template, error: error.message });
      });
      const ours = imported && (await rendererFor(parse(imported.files["bundle.yaml"])));
      for (const [at, variables] of inputs.entries()) {
        const theirs = rendered[index][at];
        const content = ours && attempt(() => ours({ variables }).at(-1).content);
        // A missing value makes an engine fail or write such a word, where a bundle has it empty.
        if (theirs === null || /undefined|NaN/i.test(theirs)) tally.invalid++;
        else if (typeof content !== "string") tally.refused++;
        else if (content === theirs) tally.equal++;
        else if (isToldOf(imported.notes, variables, theirs, content)) tally.told++;
        else misread.push({ template, variables: JSON.stringify(variables), theirs, content });
      }
    }
    await annotate(JSON.stringify(tally));
    expect(misread.toSorted((a, b) => a.template.length - b.template.length).slice(0, 6)).toEqual([]);
    // Refusing everything would be no import.
    expect(tally.equal).toBeGreaterThan(TEMPLATES);
  },
);
