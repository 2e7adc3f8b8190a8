import { redact, type Span, spansOf } from "./spans.ts";

export const PERSONAL_DATA_KINDS = ["email", "card", "iban", "ssn", "phone", "ip", "secret"] as const;

export type PersonalDataKind = (typeof PERSONAL_DATA_KINDS)[number];

// Every repetition is bounded, so the time to scan a text grows with its length and no faster.
const DETECTORS: Record<PersonalDataKind, { pattern: RegExp; confirms?(found: string): boolean }> = {
  email: {
    pattern: /(?<![\p{L}\d._%+-])[\p{L}\d._%+-]{1,64}@(?:[\p{L}\d-]{1,63}\.){1,8}\p{L}{2,24}/gu,
  },
  card: {
    pattern: /(?<!\d\.?|\w)[2-6]\d{3}(?:\d{9,15}|(?:[ -]\d{4}){3}|[ -]\d{6}[ -]\d{4,5})(?!\w)/g,
    confirms: passesLuhn,
  },
  iban: {
    pattern: /\b[A-Z]{2}\d{2}(?: ?[A-Z\d]{4}){2,7}(?: ?\d[A-Z\d]{0,2}|[A-Z\d]{1,3})?\b/g,
    confirms: passesMod97,
  },
  ssn: { pattern: /(?<![\w-])(?!000|666|9)\d{3}-(?!00)\d{2}-(?!0000)\d{4}(?![\w-])/g },
  phone: {
    // International, North American, and national with a leading 0. A bare run of digits could be anything.
    pattern:
      /(?<![\w.+-])(?:\+[1-9](?:[ .()-]{0,2}\d){7,14}|(?:1[ .-])?(?:\(\d{3}\) ?|\d{3}[.-])\d{3}[ .-]\d{4}|\(?0[1-9]\d{0,3}\)?[ /-]\d{2,4}(?:[ -]?\d{2}){1,3}\d?(?:[ -]\d{3,4})?)(?!\w|[.-]\d)/g,
    confirms: (found) => found.replace(/\D/g, "").length >= 9,
  },
  ip: { pattern: /(?<![\w.])(?:(?:25[0-5]|2[0-4]\d|1?\d?\d)\.){3}(?:25[0-5]|2[0-4]\d|1?\d?\d)(?!\w|\.\d)/g },
  secret: {
    pattern: /(?<![\w-])(?:(?:sk-|sk_live_|hk_|gh[pousr]_|xox[abp]-|AIza)[\w-]{20,200}|A[KS]IA[A-Z\d]{16})/g,
  },
};

/** Finds what has a fixed form. Names and street addresses have none, and are not found. */
export function findPersonalData(
  text: string,
  kinds: readonly PersonalDataKind[] = PERSONAL_DATA_KINDS,
): Span[] {
  return kinds.flatMap((kind) => {
    const { pattern, confirms } = DETECTORS[kind];
    return spansOf(text, pattern, kind).filter(
      ({ start, end }) => confirms?.(text.slice(start, end)) ?? true,
    );
  });
}

export function redactPersonalData(text: string): string {
  return redact(text, findPersonalData(text));
}

/** The check digit of ISO/IEC 7812. */
function passesLuhn(found: string): boolean {
  const digits = [...found.replace(/\D/g, "")].reverse().map(Number);
  const weighted = digits.map((digit, place) => (place % 2 === 0 ? digit : digit * 2 - (digit > 4 ? 9 : 0)));
  return weighted.reduce((sum, each) => sum + each) % 10 === 0;
}

/** The check digits of ISO 13616. */
function passesMod97(found: string): boolean {
  const iban = found.replaceAll(" ", "");
  const digits = [...iban.slice(4), ...iban.slice(0, 4)].map((char) => Number.parseInt(char, 36)).join("");
  return BigInt(digits) % 97n === 1n;
}
