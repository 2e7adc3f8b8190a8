// A request of each protocol at two sizes, passed through and translated. The body is one long tool loop with
// reasoning, since that has the most blocks for its bytes.

const MEGABYTE = 1024 * 1024;
const SMALL_BYTES = 400_000;
const FACTOR = 10;
/** Above the factor, for the collector's longer runs. Work that is quadratic would show as 100. */
const MOST = 20;
const CALLS = 3;

const hello = { role: "user", content: "Hello" };
const BODIES = {
  chat: (model, ids) => ({
    model,
    tools: [{ type: "function", function: { name: "f" } }],
    messages: ids.flatMap((id) => [
      {
        role: "assistant",
        reasoning_content: "Hm",
        tool_calls: [{ id, function: { name: "f", arguments: "{}" } }],
      },
      { role: "tool", tool_call_id: id, content: "Done" },
    ]),
  }),
  responses: (model, ids) => ({
    model,
    tools: [{ type: "function", name: "f" }],
    input: [
      hello,
      ...ids.flatMap((call_id) => [
        { type: "reasoning", encrypted_content: "e" },
        { type: "function_call", call_id, name: "f", arguments: "{}" },
      ]),
      ...ids.map((call_id) => ({ type: "function_call_output", call_id, output: "Done" })),
    ],
  }),
  messages: (model, ids) => ({
    model,
    tools: [{ name: "f", input_schema: {} }],
    messages: [
      {
        role: "assistant",
        content: ids.flatMap((id) => [
          { type: "thinking", thinking: "Hm", signature: "s" },
          { type: "tool_use", id, name: "f", input: {} },
        ]),
      },
      {
        role: "user",
        content: ids.map((tool_use_id) => ({ type: "tool_result", tool_use_id, content: "Done" })),
      },
    ],
  }),
  converse: (_, ids) => ({
    toolConfig: { tools: [{ toolSpec: { name: "f", inputSchema: { json: {} } } }] },
    messages: ids.flatMap((toolUseId) => [
      { role: "assistant", content: [{ toolUse: { toolUseId, name: "f", input: {} } }] },
      { role: "user", content: [{ toolResult: { toolUseId, content: [{ text: "Done" }] } }] },
    ]),
  }),
};

const PROVIDERS = {
  chat: "instant",
  responses: "instant-responses",
  messages: "instant-messages",
  converse: "instant-converse",
};
const TRANSLATED_TO = { chat: "messages", responses: "converse", messages: "responses", converse: "chat" };
const pathOf = (caller, endpoint) =>
  ({ chat: "/v1/chat/completions", converse: `/model/${endpoint}/converse` })[caller] ?? `/v1/${caller}`;

function bodyOf(caller, endpoint, bytes) {
  const withCalls = (length) =>
    JSON.stringify(
      BODIES[caller](
        endpoint,
        Array.from({ length }, (_, n) => `call_${100_000 + n}`),
      ),
    );
  return withCalls(Math.round((1000 * bytes) / withCalls(1000).length));
}

export async function linearInTheBody(rig) {
  const guards = { input: [{ check: "personalData", action: "redact" }] };
  for (const [name, provider] of Object.entries(PROVIDERS))
    await rig.goLive(`linear-${name}`, { model: { provider, id: "instant" }, guards });

  /** In a new process, since the peak of its memory never falls. */
  async function costsOf(caller, endpoint) {
    const gateway = await rig.startGateway();
    async function costOf(bytes) {
      const request = {
        method: "POST",
        headers: rig.calling(gateway, endpoint).headers,
        body: bodyOf(caller, endpoint, bytes),
      };
      const timesMs = [];
      for (let call = 0; call < CALLS; call++) {
        const before = await gateway.usage();
        const response = await fetch(gateway.url + pathOf(caller, endpoint), request);
        const text = await response.text();
        if (!response.ok) throw new Error(`${caller} to ${endpoint}: ${text}`);
        timesMs.push((await gateway.usage()).cpuMs - before.cpuMs);
      }
      return { time: Math.min(...timesMs), peakBytes: (await gateway.usage()).peakBytes };
    }
    const costs = [await costOf(1000), await costOf(SMALL_BYTES), await costOf(FACTOR * SMALL_BYTES)];
    await gateway.stop();
    return costs;
  }

  const figures = [];
  for (const caller of Object.keys(BODIES)) {
    for (const provider of [caller, TRANSLATED_TO[caller]]) {
      const [idle, small, large] = await costsOf(caller, `linear-${provider}`);
      const time = large.time / small.time;
      const [smallMb, largeMb] = [small, large].map(
        ({ peakBytes }) => (peakBytes - idle.peakBytes) / MEGABYTE,
      );
      figures.push({
        measure: `4 MB against 0.4 MB, ${caller} to ${provider}`,
        value: `${time.toFixed(1)} × the processor time; ${largeMb.toFixed(0)} MB more memory, against ${smallMb.toFixed(0)}`,
        target: `at most ${MOST} × each`,
        met: time <= MOST && largeMb <= MOST * smallMb,
      });
    }
  }
  return figures;
}
