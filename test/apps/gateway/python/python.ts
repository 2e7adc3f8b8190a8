// `.ci/run` installs requirements.txt, and names that Python in HALDANE_TEST_PYTHON.
import { execFile } from "node:child_process";
import { devNull } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";

const { HALDANE_TEST_PYTHON: python, PATH } = process.env;

export function needPython({ skip }) {
  skip(!python, "HALDANE_TEST_PYTHON names no Python that has the clients.");
}

/** What a script of this folder prints as JSON. Nothing is inherited, so no client can find a key, a proxy or a host of its own. */
export async function runPython(script, args, variables = {}) {
  const env = {
    PATH,
    OPENAI_API_KEY: "app",
    ANTHROPIC_API_KEY: "app",
    AZURE_OPENAI_API_KEY: "app",
    AWS_BEARER_TOKEN_BEDROCK: "app",
    AWS_DEFAULT_REGION: "us-east-1",
    AWS_EC2_METADATA_DISABLED: "true",
    AWS_CONFIG_FILE: devNull,
    AWS_SHARED_CREDENTIALS_FILE: devNull,
    OPENAI_AGENTS_DISABLE_TRACING: "1",
    LANGSMITH_TRACING: "false",
    OTEL_SDK_DISABLED: "true",
    PYDANTIC_AI_NO_BANNER: "1",
    ...variables,
  };
  const { stdout } = await promisify(execFile)(python, [join(import.meta.dirname, script), ...args], { env });
  return JSON.parse(stdout);
}
