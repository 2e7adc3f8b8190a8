import { once } from "node:events";
import { readFile, writeFile } from "node:fs/promises";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";

const UNUSABLE = ["EADDRINUSE", "EACCES", "ERR_SOCKET_BAD_PORT"];

/**
 * Starts a server on the loopback port that `name` had last time in `folder`, or at first on `preferred`, and on any
 * other if that one is taken. Only to listen tells whether it is: another stack may be starting at the same moment.
 */
export async function onKeptPort<Server extends { url: string }>(
  folder: string,
  name: string,
  start: (port: number) => Promise<Server>,
  preferred = 0,
): Promise<Server> {
  const file = join(folder, `${name}.port`);
  const last = Number(await readFile(file, "utf8").catch(() => ""));
  const server = await start(last || preferred).catch((error) => {
    if (!UNUSABLE.includes(error.code)) throw error;
    return start(0);
  });
  await writeFile(file, new URL(server.url).port);
  return server;
}

/** Rejects if something listens on the port. For 0, returns a free one. */
export async function tryPort(wanted: number): Promise<number> {
  const server = createServer().listen(wanted, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}
