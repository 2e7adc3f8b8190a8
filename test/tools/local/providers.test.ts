import { expect, test } from "vitest";
import { deployedProviders, withLocalKeys } from "../../../lib/tools/local/providers.ts";
import { haldane } from "../../support/cli.ts";
import { folderWith } from "../../support/folder.ts";

const vllm = { name: "my-vllm", kind: "openai", url: "http://127.0.0.1:8000/v1" } as const;
const cdkJson = (config) => ({ "cdk.json": JSON.stringify({ context: { haldane: config } }) });

test("the local stack has the providers of cdk.json, or else the default ones", async () => {
  expect(await deployedProviders(folderWith(cdkJson({ providers: [vllm] })))).toEqual([vllm]);
  for (const files of [{}, { "cdk.json": "{}" }]) {
    const names = (await deployedProviders(folderWith(files))).map(({ name }) => name);
    expect(names).toEqual(["openai", "anthropic", "bedrock"]);
  }
});

test("a key comes from the variable named after its provider, and no real secret is named", () => {
  const real = { name: "openai", kind: "openai", secret: "arn:aws:secretsmanager:real" } as const;
  const keyless = { ...vllm, name: "ollama" };
  expect(withLocalKeys([vllm, real, keyless], { MY_VLLM_API_KEY: "key\n", OLLAMA_API_KEY: "" })).toEqual({
    providers: [{ ...vllm, secret: "haldane/my-vllm" }, { ...real, secret: "haldane/openai" }, keyless],
    secrets: { "haldane/my-vllm": "key" },
  });
});

test("a provider on the command line replaces one of the same name", () => {
  expect(withLocalKeys([{ name: vllm.name, kind: "anthropic" }, vllm], {}).providers).toEqual([vllm]);
});

test.each([
  [["--provider", "ollama"], {}, "Write a lower-case name and a URL"],
  [["--port", "70000"], {}, "Port 70000 cannot be used"],
  [[], cdkJson({ providers: [{ name: "mine", kind: "azure" }] }), "providers[0].url"],
  [[], { "cdk.json": '{\n"context": {' }, "cdk.json:2"],
])("haldane dev %j with the files %j stops before it starts anything", async (args, files, cause) => {
  const { code, stderr } = await haldane(["dev", ...args], { cwd: folderWith(files) });
  expect(stderr).toContain(cause);
  expect(code).toBe(2);
});
