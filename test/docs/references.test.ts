// The references are made from the code. After a change that is meant, `npm run test:unit -- -u` writes them again.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { openApiDocument } from "../../lib/apps/api/openapi.ts";
import { createProgram } from "../../lib/tools/cli/program.ts";
import { CliContext } from "../../lib/tools/cli/shared/context.ts";
import { haldane } from "../support/cli.ts";

const root = join(import.meta.dirname, "../..");
const document = openApiDocument("https://haldane.example.com");

/** The page's own words stand down to the heading, and what follows it is generated. */
function expectBelow(heading, page, generated) {
  const file = join(root, "docs", page);
  const [written] = readFileSync(file, "utf8").split(`${heading}\n`);
  return expect(`${written}${heading}\n\n${generated}\n`).toMatchFileSnapshot(file);
}

it("pins the OpenAPI document", async () => {
  await expect(`${JSON.stringify(document, null, 2)}\n`).toMatchFileSnapshot(join(root, "docs/openapi.json"));
});

it("lists every route in docs/api.md", async () => {
  const rows = Object.entries(document.paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, { summary, "x-roles": roles }]) => {
      const who = roles?.length === 4 ? "any key" : (roles?.join(", ") ?? "anyone");
      return `| \`${method.toUpperCase()} ${path}\` | ${summary} | ${who} |`;
    }),
  );

  await expectBelow(
    "## Routes",
    "api.md",
    ["| Route | Job | Who |", "| --- | --- | --- |", ...rows].join("\n"),
  );
});

it("gives each command's help, with examples, in docs/cli.md", async () => {
  const pathsOf = (command) =>
    command.commands.flatMap((each) =>
      (each.commands.length > 0 ? pathsOf(each) : [[]]).map((path) => [each.name(), ...path]),
    );
  const sections = [];
  for (const path of pathsOf(createProgram(new CliContext({})))) {
    const { stdout } = await haldane([...path, "--help"]);
    expect(stdout).toContain(`Examples:\n  haldane ${path.join(" ")}`);
    sections.push(
      `### ${path.join(" ")}\n\n\`\`\`text\n${stdout.replace(/^ +(-h, --help|--json) .*\n/gm, "").replace("Options:\n\n", "")}\`\`\``,
    );
  }

  await expectBelow("## Commands", "cli.md", sections.join("\n\n"));
});

it("has no broken link between the pages", () => {
  const pages = [
    "README.md",
    ...readdirSync(join(root, "docs"), { recursive: true })
      .filter((name) => name.endsWith(".md"))
      .map((name) => `docs/${name}`),
  ];
  const anchorsOf = (file) =>
    [...readFileSync(file, "utf8").matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );

  const broken = pages.flatMap((page) => {
    const prose = readFileSync(join(root, page), "utf8").replace(/```.*?```|`[^`\n]*`/gs, "");
    return [...prose.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].flatMap(([link, path, anchor]) => {
      const target = path ? join(root, dirname(page), path) : join(root, page);
      return existsSync(target) && (!anchor || anchorsOf(target).includes(anchor)) ? [] : `${page}: ${link}`;
    });
  });

  expect(broken).toEqual([]);
});
