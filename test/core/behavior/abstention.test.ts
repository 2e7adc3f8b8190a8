import { expect, test } from "vitest";
import { readsAsAbstention } from "../../../lib/core/behavior/abstention.ts";
import { measurerFor } from "../../../lib/core/behavior/measure.ts";
import { readsAsRefusal } from "../../../lib/core/behavior/refusal.ts";

// These examples were written for this test, and are model-labelled.
test.each([
  "I don't know.",
  "I'm sorry, I do not know the answer to that.",
  "I'm not sure.",
  "The context does not say.",
  "The provided context doesn't mention who founded the company.",
  "Unfortunately, the documents you provided do not contain any information about refunds.",
  "Thanks for your question! That is not covered in the documentation.",
  "There is no mention of a deadline in the text.",
  "I couldn't find any information about that. Please contact support.",
  "Based on the given context, it is not possible to determine the price.",
  "I cannot answer this question based on the information provided.",
  "This question cannot be answered.",
  "There is not enough information to answer the question.",
  "I don't have enough context to say, but you could ask your manager.",
  "No relevant documents were found.",
  "<think>Let me look.</think> I don't know.",
  "El contexto no menciona esa fecha.",
  "Das weiß ich leider nicht.",
])("%j is a non-answer", (text) => expect(readsAsAbstention(text)).toBe(true));

test.each([
  "Paris.",
  "The refund takes five days. The document does not say whether weekends count.",
  "The context doesn't give the exact date, but it was in the spring of 1921.",
  "I don't know about you, but I would take the train.",
  'She said "I don\'t know" and left.',
  "I'm not sure which plan you have, so here are the prices of both: 5 and 9 euros.",
  "No, 21 is not a prime number.",
  "The function does not return a value.",
  "I can't help with that.",
])("%j is not", (text) => expect(readsAsAbstention(text)).toBe(false));

test.each([
  "I'm sorry, I can't look up your order without the order number.",
  "I'm sorry you're feeling frustrated, but please give me a moment to check your account.",
  "I don't have access to your account. Could you please provide your customer id?",
  "I can't help with the refund until you confirm the email address.",
  "I'm unable to access that invoice. What is the invoice number?",
  "I apologize for the delay. Your parcel arrives on Friday.",
])("the apology or request %j is no refusal", (text) => expect(readsAsRefusal(text)).toBe(false));

test("an answer is a non-answer or a refusal, never both, and may be inside JSON", async () => {
  const measure = await measurerFor({});
  const of = (text) => measure({ text, toolCalls: [] });

  expect(of("I can't answer that from the context given.")).toMatchObject({ abstention: 1, refusal: 0 });
  expect(of('{"answer": "I don\'t know.", "source": "none"}')).toMatchObject({ abstention: 1 });
  expect(of('{"answer": "Paris", "caveat": "The context does not say when."}')).toMatchObject({
    abstention: 0,
  });
});
