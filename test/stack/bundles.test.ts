import { PutObjectCommand, S3Client } from "@aws-sdk/client-s3";
import { describe, expect, it } from "vitest";
import { createBundle } from "../../lib/adapters/store/bundles.ts";
import { connect } from "../../lib/adapters/store/connect.ts";
import { changeRoute } from "../../lib/adapters/store/releases.ts";
import { digestOf } from "../../lib/core/bundle/digest.ts";
import { parseBundle } from "../../lib/core/lint/parse.ts";
import { withPromoted } from "../../lib/core/routing/changes.ts";
import { folderWith } from "../support/folder.ts";
import { answer, cli, newEndpoint, ok } from "./support/scenario.ts";
import { call, stack } from "./support/stack.ts";

describe("publishing", () => {
  it("answers 201, then 200 for the same content, and 409 for other content", async () => {
    const { path, bundle } = newEndpoint("publish");
    const put = (fields?) => answer("PUT", `${path}/bundles/1.0.0`, { body: bundle("1.0.0", fields) });

    expect([await put(), await put(), await put({ description: "other" })]).toEqual([
      "201",
      "200",
      "409 version_exists",
    ]);
  });

  it("leaves one winner of 20 parallel publishes of a version, and overwrites nothing", async () => {
    const endpoint = newEndpoint("race");
    const path = `${endpoint.path}/bundles/1.0.0`;
    const rivals = Array.from({ length: 20 }, (_, index) =>
      endpoint.bundle("1.0.0", { description: `rival ${index}` }),
    );

    const answers = await Promise.all(rivals.map((body) => answer("PUT", path, { body })));

    expect(answers.toSorted()).toEqual(["201", ...Array(19).fill("409 version_exists")]);
    expect((await ok("GET", path)).bundle).toEqual(rivals[answers.indexOf("201")]);
    expect((await endpoint.audit()).map(({ action }) => action)).toEqual(["bundle.published"]);
  });

  it("lists a bundle whose object was written before a crash", async () => {
    const endpoint = newEndpoint("crash");
    const bundle = parseBundle(endpoint.bundle("1.0.0"));
    await createBundle(connect(stack.settings).objects, { bundle, digest: digestOf(bundle), prices: {} });

    await endpoint.publish("1.0.0");

    expect((await ok("GET", `${endpoint.path}/bundles`)).items).toMatchObject([
      { version: "1.0.0", digest: digestOf(bundle) },
    ]);
  });

  it("names the field and the mend of what it refuses", async () => {
    const { path, bundle } = newEndpoint("refuse");
    const detailOf = async (fields) =>
      (await (await call("PUT", `${path}/bundles/1.0.0`, { body: bundle("1.0.0", fields) })).json()).detail;

    expect(await detailOf({ promt: {} })).toMatch(/^promt: is not a known key.*"prompt"/);
    expect(await detailOf({ model: { provider: "simulatd", id: "x" } })).toMatch(
      /^model.provider: .*"simulated"/,
    );
    expect(await detailOf({ version: "1.0.1" })).toBe("version: is 1.0.1, but the path says 1.0.0.");
    expect(await detailOf({ refusalPatterns: ["("] })).toMatch(/^refusalPatterns\[0\]: The pattern/);
    expect(await detailOf({ output: { schema: { type: "text" } } })).toMatch(
      /^output.schema: This is not a JSON Schema/,
    );
  });

  it("pages the versions, highest first", async () => {
    const endpoint = newEndpoint("pages");
    for (const version of ["1.2.0", "1.10.0", "1.9.0"]) await endpoint.publish(version);

    const first = await ok("GET", `${endpoint.path}/bundles?limit=2`);
    const second = await ok("GET", `${endpoint.path}/bundles?limit=2&cursor=${first.nextCursor}`);

    expect([...first.items, ...second.items].map(({ version }) => version)).toEqual([
      "1.10.0",
      "1.9.0",
      "1.2.0",
    ]);
  });
});

it("takes a folder to a caller, and a variable's value to the model unchanged", async () => {
  const endpoint = newEndpoint("folder");
  const folder = folderWith({
    "bundle.yaml": `endpoint: ${endpoint.name}\nversion: 1.0.0\nmodel: { provider: simulated, id: "simulated:echo" }\nprompt:\n  system: { file: system.md }\n  user: "Summarize: {{text}}"\n`,
    "system.md": "Be brief.",
  });
  const text = `"quoted" <&> $& {a} {{text}} \\{{x}}`;

  expect(await cli(["release", folder, "--wait"])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("promoted"),
  });
  const completion = await (await endpoint.chat({ messages: [], variables: { text } })).json();

  expect(JSON.parse(completion.choices[0].message.content).messages).toEqual([
    { role: "system", content: "Be brief." },
    { role: "user", content: `Summarize: ${text}` },
  ]);
});

describe("haldane verify", () => {
  it("names a bundle that does not match its digest and a route that names no bundle, and passes the sound ones", async () => {
    const endpoint = newEndpoint("verify");
    await endpoint.goLive("1.0.0");
    await endpoint.publish("1.0.1");
    const { objects, control } = connect(stack.settings);
    const Key = `bundles/${endpoint.name}/1.0.1.json`;
    const stored = await objects.get(Key);
    const tampered = { ...stored, bundle: { ...stored.bundle, description: "tampered" } };
    await new S3Client({}).send(
      new PutObjectCommand({
        Bucket: stack.settings.get("bucket"),
        Key,
        Body: JSON.stringify({ format: 1, body: tampered }),
      }),
    );
    await changeRoute(control, { endpoint: endpoint.name, environment: "staging" }, ({ route }) => ({
      route: withPromoted(route, { version: "9.0.0", digest: "sha256:0" }, Date.now()),
      entries: [],
    }));

    const result = await cli(["verify", "--json"]);

    expect(result.code).toBe(1);
    expect(result.json().broken.filter((finding) => finding.endpoint === endpoint.name)).toMatchObject([
      { version: "1.0.1", faults: [expect.stringContaining("does not match its digest")] },
      { environment: "staging", faults: ["It names 9.0.0, which is not published."] },
    ]);
    expect(await answer("POST", `${endpoint.path}/releases`, { body: { version: "1.0.1" } })).toBe(
      "500 corrupted_object",
    );
  });
});
