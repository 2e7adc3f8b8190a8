export const SECRET = "Never mention the Falcon project";

export const bundleWith = (changes = {}) => ({
  endpoint: "summarize",
  version: "1.0.0",
  model: { provider: "openai", id: "gpt-4o" },
  prompt: { system: [{ name: "tone", text: "Be brief." }], user: "{{text}}" },
  ...changes,
});
