import { once } from "node:events";
import { readFile, writeFile } from "node:fs/promises";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";

/** The loopback port that `name` had last time in `folder`, or at first `preferred`; any other if that one is taken. */
export async function keptPort(folder: string, name: string, preferred = 0): Promise<number> {
  const file = join(folder, `${name}.port`);
  const last = Number(await readFile(file, "utf8").catch(() => ""));
  const port = await tryPort(last || preferred).catch(() => tryPort(0));
  await writeFile(file, String(port));
  return port;
}

/** Rejects if something listens on the port. For 0, returns a free one. */
export async function tryPort(wanted: number): Promise<number> {
  const server = createServer().listen(wanted, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}
