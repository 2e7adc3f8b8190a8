// The ways in which a field of a policy can be held against the minimum's.
import { isSame } from "../changelog/change.ts";

/** What is wrong with a value, as the rest of a sentence about its field. Nothing if it is at least as strict. */
export type Order<Value, Whole> = (value: Value, least: Value, wholes: [Whole, Whole]) => Complaints;

type Complaints = string | string[] | false | undefined;

/** One for every field, so that a new field does not compile until it has been given its order. */
export type Orders<Whole> = { [Field in keyof Required<Whole>]: Order<Whole[Field], Whole> };

export function weaknessesBy<Whole>(orders: Orders<Whole>, value: Whole, least: Whole): string[] {
  return (Object.keys(orders) as (keyof Whole & string)[]).flatMap((field) => {
    const complaints = [orders[field](value[field], least[field], [value, least]) || []].flat();
    return complaints.map((complaint) => `${field}${complaint.startsWith(".") ? "" : " "}${complaint}`);
  });
}

export function differs(value: unknown, least: unknown): string {
  const show = (each: unknown): string => (typeof each === "string" ? each : JSON.stringify(each));
  return `is ${value === undefined ? "not set" : show(value)}, where the minimum has ${least === undefined ? "none" : show(least)}`;
}

/** For a field that cannot make a release weaker. */
export const any = (): undefined => undefined;

export const equal = (value: unknown, least: unknown): Complaints =>
  !isSame(value, least) && differs(value, least);

export const staysOn = (value?: boolean, least?: boolean): Complaints =>
  least === true && !value && "is turned off";

/** `unset` is what a missing value amounts to. */
export function atLeast(unset = 0): (value?: number, least?: number) => Complaints {
  return (value, least) => (value ?? unset) < (least ?? unset) && differs(value, least);
}

export function atMost(unset = Infinity): (value?: number, least?: number) => Complaints {
  return (value, least) => (value ?? unset) > (least ?? unset) && differs(value, least);
}

export function sameNames(value?: string[], least?: string[]): Complaints {
  return equal(value && [...new Set(value)].sort(), least && [...new Set(least)].sort());
}
