// A provider that takes no time: the same answer of 66 words to every request, or 200 chunks to one that streams.
import { createServer } from "node:http";

const about = { id: "chatcmpl-instant", created: 0, model: "instant" };
const usage = { prompt_tokens: 120, completion_tokens: 80, total_tokens: 200 };
const wholeOf = (content) =>
  JSON.stringify({
    ...about,
    object: "chat.completion",
    choices: [{ index: 0, message: { role: "assistant", content }, finish_reason: "stop" }],
    usage,
  });
const eventOf = (delta, finish_reason = null, more = {}) =>
  `data: ${JSON.stringify({ ...about, object: "chat.completion.chunk", choices: [{ index: 0, delta, finish_reason }], ...more })}\n\n`;
const END = `${eventOf({}, "stop", { usage })}data: [DONE]\n\n`;

const answer = wholeOf(
  "The quarterly report shows steady growth in every region this year. ".repeat(6).trim(),
);
const events = Array.from({ length: 199 }, (_, n) => eventOf({ content: n % 2 ? " growth" : " steady" }));

/** By the end of the path. */
const IN_OTHER_PROTOCOLS = {
  responses: JSON.stringify({
    output: [{ type: "message", content: [{ type: "output_text", text: "Done" }] }],
  }),
  messages: JSON.stringify({ content: [{ type: "text", text: "Done" }] }),
  converse: JSON.stringify({ output: { message: { content: [{ text: "Done" }] } } }),
};

/** Just under the gateway's limits, in a character that takes two bytes of memory. */
const MEBI = 1024 * 1024;
const largest = {
  whole: () => [wholeOf("ж".repeat(16 * MEBI - 1000))],
  stream: () => [...Array(63 * 16).fill(eventOf({ content: "ж".repeat(MEBI / 16) })), END],
};

createServer({ keepAliveTimeout: 0 }, (request, response) => {
  let body = "";
  request.setEncoding("utf8").on("data", (part) => {
    body += part;
  });
  request.on("end", () => {
    const isStream = body.includes('"stream":true');
    response.setHeader("content-type", isStream ? "text/event-stream" : "application/json");
    const other = IN_OTHER_PROTOCOLS[request.url.slice(request.url.lastIndexOf("/") + 1)];
    if (other) return response.end(other);
    const asksForLargest = body.length >= MEBI && body.includes("ж");
    if (!asksForLargest && !isStream) return response.end(answer);
    const parts = asksForLargest ? largest[isStream ? "stream" : "whole"]() : [...events, END];
    for (const part of parts) response.write(part);
    response.end();
  });
}).listen(0, "127.0.0.1");
