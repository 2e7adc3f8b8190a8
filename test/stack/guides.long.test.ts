// Each guide's commands, on the endpoint that the tutorial makes. The simulator stands in for every model.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { CODE_ROOT } from "../../lib/infra/layout.ts";
import { folderWith } from "../support/folder.ts";
import { blocksIn, readPage, runInShell } from "./support/manual.ts";
import { cli, newEndpoint, ok } from "./support/scenario.ts";
import { stack } from "./support/stack.ts";

/** What each guide has to end with. */
const OUTCOMES = {
  "answer-quality.md": /will be checked by .*1 postcondition.* the judge openai/,
  "existing-application.md": /Health: healthy[\s\S]*1\.0\.0 → 1\.0\.1/,
  "experiment.md": /1\.0\.0 → 1\.0\.1[\s\S]*policy is custom/,
  "golden-dataset.md": /passes 2 of 2 eval cases/,
  "incident.md": /1\.0\.0 → 1\.0\.2/,
  "major-version.md": /1\.0\.0 → 2\.0\.0[\s\S]*deprecated/,
  "retiring-model.md": /Compared on 3 pairs[\s\S]*1\.0\.0 → 1\.0\.1/,
  "staging-to-production.md": /1\.0\.1 in staging: promoted[\s\S]*1\.0\.0 → 1\.0\.1 in production/,
  "tracing.md": /feedback\.faithfulness=0\.9/,
};

it.concurrent.for(readdirSync(join(CODE_ROOT, "docs/guides")))(
  "runs the commands of %s",
  async (file, test) => {
    const endpoint = newEndpoint("guide", test);
    const { name } = endpoint;
    const adapted = (text) =>
      text
        .replaceAll("summarize", name)
        .replace(/gpt-[\w.-]+/g, (model) => `simulated:tag=${name}-${model}`)
        .replace(/(?<=--alias |")mini/g, `${name}-mini`);
    const page = adapted(readPage(`guides/${file}`));
    const files = blocksIn(page, "yaml").map((text) => [/^# (\S+)/.exec(text)[1], text]);
    const folder = folderWith(Object.fromEntries(files), test);
    const bundle = join(folder, name);
    test.onTestFinished(
      async () => void ((await endpoint.view()).releaseId && (await cli(["rollback", name]))),
    );

    if (file !== "existing-application.md") {
      await cli(["init", bundle, "--provider", "openai", "--model", adapted("gpt-4o-2024-05-13")]);
      await cli(["release", bundle, "--wait"]);
    }
    if (file === "incident.md") await endpoint.goLive("1.0.1", await sameAs(endpoint));
    const providers = { providers: [{ name: "openai", kind: "openai", url: stack.simulatorUrl }] };
    const setUp = `echo '${JSON.stringify({ context: { haldane: providers } })}' > cdk.json`;

    expect(await runInShell([setUp, ...blocksIn(page, "sh")], folder)).toMatch(
      OUTCOMES[file] ?? "an outcome in this test",
    );
  },
);

async function sameAs({ path }) {
  const {
    bundle: { endpoint, version, ...fields },
  } = await ok("GET", `${path}/bundles/1.0.0`);
  return fields;
}
