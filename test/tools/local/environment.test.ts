import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { cleanEnvironment } from "../../../lib/tools/local/environment.ts";

const emulator = { url: "https://127.0.0.1:4566" };

/** The shell of someone who works with AWS all day. Nothing in it is real, and nothing is sent anywhere. */
function busyShell() {
  const home = mkdtempSync(join(tmpdir(), "haldane-home-"));
  onTestFinished(() => rmSync(home, { recursive: true }));
  mkdirSync(join(home, ".aws"));
  const profile =
    "aws_access_key_id = FROM_FILE\naws_secret_access_key = x\nignore_configured_endpoint_urls = true\n";
  writeFileSync(join(home, ".aws", "config"), `[default]\n${profile}[profile work]\n${profile}`);
  return {
    PATH: process.env.PATH,
    HOME: home,
    AWS_EC2_METADATA_DISABLED: "true",
    AWS_PROFILE: "work",
    AWS_ACCESS_KEY_ID: "FROM_SHELL",
    AWS_SESSION_TOKEN: "FROM_SHELL",
    AWS_IGNORE_CONFIGURED_ENDPOINT_URLS: "true",
    AWS_ENDPOINT_URL_DYNAMODB: "https://elsewhere.invalid",
    AWS_BEARER_TOKEN_BEDROCK: "FROM_SHELL",
    https_proxy: "http://elsewhere.invalid",
    NODE_OPTIONS: "--no-deprecation",
    OPENAI_API_KEY: "FROM_SHELL",
  };
}

test("the emulator and the CDK CLI inherit nothing of the shell but its PATH", () => {
  const shell = busyShell();
  const clean = cleanEnvironment(emulator, "/scratch", shell);
  const inherited = Object.keys(shell).filter((name) => clean[name] === shell[name as keyof typeof shell]);
  expect(inherited).toEqual(["PATH", "AWS_EC2_METADATA_DISABLED"]);
});

test("whatever the shell holds, a client in this process signs for the emulator with worthless credentials", () => {
  const script = `
    import { DynamoDBClient, ListTablesCommand } from "@aws-sdk/client-dynamodb";
    import { pointProcessAt } from "./lib/tools/local/environment.ts";
    pointProcessAt(${JSON.stringify(emulator)});
    const handle = async (request) => { console.log(JSON.stringify(request)); process.exit(); };
    await new DynamoDBClient({ requestHandler: { handle } }).send(new ListTablesCommand());`;
  const output = execFileSync(process.execPath, ["--import", "tsx", "--input-type=module", "-e", script], {
    env: busyShell(),
  });

  const { hostname, port, headers } = JSON.parse(output.toString());
  expect([hostname, port]).toEqual(["127.0.0.1", 4566]);
  expect(headers.authorization).toContain("Credential=test/");
  expect(headers).not.toHaveProperty("x-amz-security-token");
});

test.each([
  "https://elsewhere.invalid",
  "http://127.0.0.1.invalid",
  "http://localhost@elsewhere.invalid",
  "127.0.0.1:4566",
])("%s is refused as an emulator", (url) => {
  expect(() => cleanEnvironment({ url }, "/scratch")).toThrow("not on this machine");
});
