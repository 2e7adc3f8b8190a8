import { expect, it, onTestFinished } from "vitest";
import { onKeptPort, tryPort } from "../../../lib/tools/local/ports.ts";
import { localWebhook } from "../../../lib/tools/local/webhook.ts";
import { startSimulator } from "../../../lib/tools/simulator/server.ts";
import { folderWith } from "../../support/folder.ts";

it("starts two servers that want one port at once, and gives each its own again", async () => {
  const preferred = await tryPort(0);
  const folders = [folderWith(), folderWith()];
  const startBoth = () =>
    Promise.all(
      folders.map((folder) => onKeptPort(folder, "server", (port) => startSimulator({ port }), preferred)),
    );

  const first = await startBoth();
  await Promise.all(first.map((server) => server.close()));
  const second = await startBoth();
  onTestFinished(async () => void (await Promise.all(second.map((server) => server.close()))));

  expect(first[0].url).not.toBe(first[1].url);
  expect(second.map(({ url }) => url)).toEqual(first.map(({ url }) => url));
});

it("takes a webhook on loopback only, and keeps its signing key", async () => {
  const folder = folderWith();
  const { signingKey } = await localWebhook("http://127.0.0.1:8080/events", folder);
  expect(await localWebhook("http://localhost:9090", folder)).toMatchObject({ signingKey });
  await expect(localWebhook("https://hooks.invalid", folder)).rejects.toMatchObject({
    code: "webhook_not_local",
  });
});
