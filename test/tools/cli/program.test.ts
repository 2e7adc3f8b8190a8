import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { Readable } from "node:stream";
import { expect, it, onTestFinished, vi } from "vitest";
import { compared, losing } from "../../core/checks/compared.ts";
import { haldane } from "../../support/cli.ts";
import { folderWith } from "../../support/folder.ts";

/** Stands in for the API: gives the answers in turn, and then the last one again. */
async function apiAnswering(...answers) {
  const requests = [];
  const server = createServer((request, response) => {
    const [status, body] = answers[Math.min(requests.push(request.headers), answers.length) - 1];
    const type = status < 400 ? "application/json" : "application/problem+json";
    response.writeHead(status, { "content-type": type }).end(JSON.stringify(body));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return { requests, env: { HALDANE_URL: `http://127.0.0.1:${server.address().port}`, HALDANE_KEY: "key" } };
}

const UNAVAILABLE = [503, { code: "aws_unavailable", detail: "Try again." }];

it("tries a write again under the same Idempotency-Key", async () => {
  const { env, requests } = await apiAnswering(UNAVAILABLE, [
    200,
    { changes: [], endpoint: "summarize", stable: { version: "1.0.0" } },
  ]);

  expect(await haldane(["rollback", "summarize"], { env })).toMatchObject({
    code: 0,
    stdout: "summarize serves 1.0.0.\n",
  });
  const [first, second] = requests.map((headers) => headers["idempotency-key"]);
  expect([first, second]).toEqual([expect.any(String), first]);
});

it("keeps trying a rollback while the API is throttled, and says what else works", async () => {
  const done = [200, { changes: [], endpoint: "summarize", stable: { version: "1.0.0" } }];
  const { env } = await apiAnswering(...Array(4).fill(UNAVAILABLE), done);

  expect(await haldane(["rollback", "summarize"], { env })).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/--table.*\n.*summarize@<version>/),
  });
});

it("says what else works while the API hangs, and gives up after about a minute", async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const fetch = vi.spyOn(globalThis, "fetch");
  onTestFinished(() => fetch.mockRestore());
  fetch.mockImplementation(async () => {
    await vi.advanceTimersByTimeAsync(35_000);
    throw new Error("The operation was aborted due to timeout");
  });
  const env = { HALDANE_URL: "http://127.0.0.1:1", HALDANE_KEY: "key" };

  const { code, stderr } = await haldane(["disable", "summarize"], { env });

  expect([code, stderr, fetch.mock.calls.length]).toEqual([3, expect.stringContaining("--table"), 2]);
});

it("keeps trying doctor, which is run when concurrency has run out", async () => {
  const { env } = await apiAnswering(...Array(4).fill(UNAVAILABLE), [200, { checks: [] }]);

  expect((await haldane(["doctor"], { env })).code).toBe(0);
});

it("does not fail a rollback that is done because the API is throttled afterwards", async () => {
  const id = "rel_0mxur80a100c41d09be27";
  const versions = { baseline: { version: "1.0.0" }, candidate: { version: "2.0.0" } };
  const release = { id, endpoint: "summarize", state: "rolled_back", ...versions };
  const { env } = await apiAnswering([200, release], UNAVAILABLE);

  const { code, json } = await haldane(["rollback", id, "--json"], { env });

  expect([code, json().state]).toEqual([0, "rolled_back"]);
});

it.for([
  [3, UNAVAILABLE],
  [2, [409, { code: "no_earlier_version", detail: "Nothing was stable before." }]],
])("exits %i on an error of its kind, and gives its code under --json", async ([code, answer]) => {
  const result = await haldane(["enable", "summarize", "--json"], await apiAnswering(answer));

  expect([result.code, result.json().error.code]).toEqual([code, answer[1].code]);
});

it("lets no text of a user's steer the terminal", async () => {
  const entry = {
    at: "2027-01-04T10:00:00Z",
    actor: "ops",
    summary: "Paused.",
    reason: "\u001b[2J\u0007gone",
  };

  const { stdout } = await haldane(["audit"], await apiAnswering([200, { items: [entry] }]));

  expect(stdout).toContain("\uFFFD[2J\uFFFDgone");
});

it.for([
  [["deprecate", "summarize"], "name one of a version"],
  [["deprecate", "summarize@1", "--sunset", "01/02/2027"], "Write a date"],
  [["deprecate", "summarize@1", "--sunset", "2027-02-30"], "Write a date"],
  [["deprecate", "summarize@1", "--sunset", "2027-03-01T09:00"], "a time with its zone"],
  [["budget", "summarize", "lots"], "an amount above 0"],
])("exits 2 for %j, and says what to write", async ([args, message]) => {
  expect(await haldane(args)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
});

it.for([
  ["question,expected\nWhen?,You can send it back within 30 days.", "has to equal a sentence"],
  ["question\nWhen?", "NO CASE HAS A GRADER"],
])("warns of a consumer's suite such as %j, and registers it", async ([table, warning]) => {
  const { env } = await apiAnswering([200, { consumer: "billing", cases: 1 }]);
  const cwd = folderWith({ "c.csv": table });
  const { stdout, stderr } = await haldane(["suites", "register", "a@1", join(cwd, "c.csv")], { env, cwd });
  expect([stdout, stderr]).toEqual([expect.stringContaining("now gates"), expect.stringContaining(warning)]);
});

it("at a terminal, accepts worse answers only once they have been shown and confirmed", async () => {
  const { route, entries, ...held } = compared({ verdict: losing(4) });
  async function approveTyping(line) {
    const { env, requests } = await apiAnswering([200, held]);
    const stdin = Object.assign(Readable.from([`${line}\n`]), { isTTY: true });
    const { code, stderr } = await haldane(["approve", `rel_${"1".repeat(21)}`, "--reason", "Meant."], {
      env,
      stdin,
    });
    expect(stderr).toContain("The judge prefers stable in 4% of pairs");
    return [code === 0, requests.some((headers) => headers["idempotency-key"])];
  }

  expect(await approveTyping("")).toEqual([false, false]);
  expect(await approveTyping("yes")).toEqual([true, true]);
});
