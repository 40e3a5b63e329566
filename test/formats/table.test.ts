import { describe, expect, it } from "vitest";
import { parseTable } from "../../solver/formats/table";
import { decodeText } from "../../solver/formats/text-file";

describe("tables", () => {
  it.each([
    "1.5,-2\n3,400\n",
    "1.5\t-2\r\n3\t4e2\r\n",
    "  1.5  −2\n\n3 4.0D+02",
    'Measurements\n"a","b"\n"1.5","-2",\n3,400,\n,,\n',
    "x;y\n1,5;-2\n3;400\n",
    "%%MatrixMarket matrix array real general\n% note\n2 2\n1.5\n3\n-2\n400\n",
    "%%MatrixMarket matrix coordinate real general\n2 2 4\n1 1 1.5\n2 1 3\n1 2 -2\n2 2 400\n",
  ])("reads %j", (text) =>
    expect(parseTable(text, "a.csv")).toEqual({ rows: 2, cols: 2, data: Float64Array.of(1.5, -2, 3, 400) }),
  );

  it("mirrors a symmetric pattern", () => {
    expect([...parseTable("%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n", "g").data]).toEqual([
      0, 1, 1, 0,
    ]);
  });

  it.each([
    ["1,,3\n4,5,6", "row 1, column 2: the cell is empty"],
    ["1,2\n3,", "row 2, column 2: a cell is missing"],
    ["1,2\n3,NaN", 'row 2, column 2: "NaN" is not a number'],
    ["1\t1,234\n2\t5,678", '"1,234" is not a number'],
    ["1,2\n#DIV/0!,4", 'row 2, column 1: "#DIV/0!" is not a number'],
    ["#N/A\n1", 'row 1, column 1: "#N/A" is not a number'],
    ["a,b\n", "holds no numbers"],
    ["%%MatrixMarket matrix coordinate real general\n2 2 3\n1 1 1\n", "promises 3 entries"],
  ])("refuses %j", (text, message) => expect(() => parseTable(text, "a.csv")).toThrow(message));
});

describe("text files", () => {
  it.each([
    Buffer.from("\ufeffx × 2"),
    Buffer.from("\ufeffx × 2", "utf16le"),
    Buffer.from("x × 2", "utf16le").swap16(),
    Buffer.from("x × 2", "latin1"),
  ])("decodes encoding %#", (bytes) => expect(decodeText(bytes)).toBe("x × 2"));
});
