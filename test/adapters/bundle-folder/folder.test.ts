import { symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { readBundle } from "../../../lib/adapters/bundle-folder/folder.ts";
import { folderWith } from "../../support/folder.ts";

const HEAD = "endpoint: summarize\nversion: 1.1.0\nmodel: { provider: openai, id: gpt-4o-2024-08-06 }\n";
const WHOLE = {
  "bundle.yaml": `${HEAD}prompt:\n  system: { file: system.md }\n  user: "Summarize for {{audience}}: {{text}}"\n`,
  "system.md": "Be brief.\nNaïve “quotes” stay.\n",
};

const read = (files) => readBundle(folderWith(files));
const faultOf = (yaml, files = {}) =>
  read({ "bundle.yaml": yaml, ...files }).then(
    () => "no fault",
    (error) => error.message,
  );

describe("a bundle folder", () => {
  it("is read with its files", async () => {
    const { bundle } = await read(WHOLE);
    expect(bundle.prompt).toEqual({
      system: [{ name: "system", text: "Be brief.\nNaïve “quotes” stay." }],
      user: "Summarize for {{audience}}: {{text}}",
    });
  });

  it.each([
    ["a byte-order mark", (text) => `\uFEFF${text}`],
    ["Windows line ends", (text) => text.replaceAll("\n", "\r\n")],
    ["UTF-16", (text) => Buffer.from(`\uFEFF${text}`, "utf16le")],
    ["no final line end", (text) => text.trimEnd()],
  ])("has the same digest when saved with %s", async (_, save) => {
    const saved = Object.fromEntries(Object.entries(WHOLE).map(([name, text]) => [name, save(text)]));
    expect((await read(saved)).digest).toBe((await read(WHOLE)).digest);
  });

  it("takes sections, tools and schemas from files, and names sections after them", async () => {
    const { bundle } = await read({
      "bundle.yaml": `${HEAD}prompt:\n  system:\n    - file: parts/tone.md\n    - { name: rules, text: No jokes. }\ntools: { file: tools/all.yaml }\n`,
      "parts/tone.md": "Be kind.",
      "tools/all.yaml": "- type: function\n  function: { name: search, parameters: { file: search.json } }",
      "tools/search.json": '{"type":"object"}',
    });
    expect(bundle.prompt.system.map(({ name }) => name)).toEqual(["tone", "rules"]);
    expect(bundle.tools).toEqual([{ name: "search", parameters: { type: "object" } }]);
  });

  it("keeps a number as it was typed where text is meant", async () => {
    const { bundle } = await read({ "bundle.yaml": `${HEAD}retrieval: { indexVersion: 2026.10 }` });
    expect(bundle.retrieval.indexVersion).toBe("2026.10");
    expect(await faultOf(HEAD.replace("1.1.0", "1.10"))).toMatch(
      /bundle.yaml:2: version: must be three numbers/,
    );
  });
});

describe("a faulty bundle", () => {
  it.each([
    [`${HEAD}promt: {}`, /bundle.yaml:4: promt: is not a known key. Did you mean "prompt"\?/],
    [`${HEAD}prompt:\n  usr: hi`, /bundle.yaml:5: prompt.usr: .*Did you mean "user"\?/],
    ["endpoint: a\nversion: 1.0.0", /bundle.yaml:1: model: is required/],
    [
      `${HEAD}variables: { text: string }\nprompt: { user: "{{txet}}" }`,
      /:5: prompt.user: uses {{txet}}.*Did you mean "text"/,
    ],
    [`${HEAD}prompt: { user: "{{#if a}}b{{/if}}" }`, /prompt.user: has {{#if a}}/],
    [`${HEAD}prompt:\n  user: {{text}}`, /bundle.yaml:5: Put quotes around/],
    [
      `${HEAD}prompt: { system: { file: gone.md } }`,
      /bundle.yaml:4: prompt.system.*gone.md: there is no such file/,
    ],
    [
      `${HEAD}variables: { n: { type: integer, default: 1.5 } }`,
      /variables.n.default: must be of type integer/,
    ],
    [`${HEAD}tools: [{ name: a }, { name: a }]`, /tools\[1\].name: "a" is used twice/],
    [HEAD.replace("}", ", params: { stream: true } }"), /model.params.stream: is not a parameter/],
    [`${HEAD}version: 1.2.0`, /bundle.yaml:4: Map keys must be unique/],
    ["", /bundle.yaml:1: must be a map/],
  ])("names the file, the field and the mend (%#)", async (yaml, fault) => {
    expect(await faultOf(yaml)).toMatch(fault);
  });

  it("names the included file in which the fault stands", async () => {
    const yaml = `${HEAD}variables: { tone: string }\nprompt: { system: { file: system.md } }`;
    expect(await faultOf(yaml, { "system.md": "Be {{toen}}." })).toMatch(
      /system.md: prompt.system\[0\].text: uses {{toen}}/,
    );
  });
});

describe("a bundle's reach", () => {
  const using = (file) => `${HEAD}prompt: { system: { file: ${file} } }`;

  it("takes in fragments elsewhere in its repository", async () => {
    const root = folderWith({
      ".git/HEAD": "",
      "shared/tone.md": "Be kind.",
      "a/bundle.yaml": using("../shared/tone.md"),
    });
    expect((await readBundle(join(root, "a"))).files).toContain(join(root, "shared/tone.md"));
  });

  it("ends at the project, also through a link or an absolute path", async () => {
    const root = folderWith({ "private.txt": "private", "project/.git/HEAD": "" });
    symlinkSync(join(root, "private.txt"), join(root, "project/link.md"));
    for (const file of ["../private.txt", "link.md", join(root, "private.txt")]) {
      writeFileSync(join(root, "project/bundle.yaml"), using(file));
      await expect(readBundle(join(root, "project"))).rejects.toMatchObject({ code: "file_outside_project" });
    }
  });
});
