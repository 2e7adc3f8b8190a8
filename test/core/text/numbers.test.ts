import { expect, it } from "vitest";
import { decimalIn, numbersIn } from "../../../lib/core/text/numbers.ts";

it.for([
  ["\\boxed{9{,}500}", ["9500"]],
  ["-\\$1,\\!250.5", ["-1250.5"]],
  ["1\\,000\\,000", ["1000000"]],
  ["3{,}14", ["3.14"]],
  ["\\{1,\\,2\\}", ["1", "2"]],
])("reads %s as a model writes mathematics", ([text, numbers]) => {
  expect(numbersIn(text)).toEqual(numbers);
});

it.for([
  [" −1.50 ", "-1.50"],
  ["１２", "12"],
  ["1,234.5", "1234.5"],
  ["1.234,5", "1234.5"],
  ["1,500", undefined],
  ["1,5", undefined],
  ["$40", undefined],
  ["1.2.3", undefined],
  ["", undefined],
])("reads the cell %j as %s", ([text, decimal]) => {
  expect(decimalIn(text)).toBe(decimal);
});
