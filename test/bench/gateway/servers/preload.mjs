// Loaded into each server of the benchmark. Portkey has no setting for its address and would bind every
// interface, so this holds any server to a free port on loopback, and tells the benchmark which.
import { Server } from "node:net";

const { listen } = Server.prototype;
Server.prototype.listen = function () {
  return listen.call(this, 0, "127.0.0.1", () => process.send(this.address().port));
};

process.on("message", () => {
  const { userCPUTime, systemCPUTime, maxRSS } = process.resourceUsage();
  const cpuMs = (userCPUTime + systemCPUTime) / 1000;
  process.send({ residentBytes: process.memoryUsage().rss, peakBytes: maxRSS * 1024, cpuMs });
});
process.on("disconnect", () => process.exit());

// Portkey 1.15.2 adds to the headers of a stream that it has fetched, which Node does not allow. So it gets a copy.
const { fetch } = globalThis;
globalThis.fetch = async (...args) => {
  const response = await fetch(...args);
  if (!response.headers.get("content-type")?.startsWith("text/event-stream")) return response;
  return Object.defineProperty(response, "headers", { value: new Headers(response.headers) });
};
