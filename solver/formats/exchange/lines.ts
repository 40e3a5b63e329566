import type { Location } from "../../base/finding";
import { InputError } from "../../base/input-error";
import { quoted } from "../../base/wording";
import type { ByteSource } from "../byte-source";
import { parseNumber } from "../number-text";
import { decodeText } from "../text-file";

const [LF, CR, SPACE, PLUS, MINUS, POINT, ZERO] = Buffer.from("\n\r +-.0");
const POWERS_OF_TEN = Array.from({ length: 16 }, (_, k) => Number(`1e${k}`));
const LONGEST_WORD = 1000;
const LONGEST_QUOTE = 40;
const LINES_BETWEEN_POLLS = 1 << 16;

export interface Syntax {
  /** Characters that separate words, as white space does. */
  readonly separators: string;
  /** A line that starts with one of these is skipped. */
  readonly comments: string;
}

function byteSet(characters: string): Uint8Array {
  const set = new Uint8Array(256);
  for (const byte of Buffer.from(characters)) set[byte] = 1;
  return set;
}

/** Walks through a text line by line and splits each into words, without making a string of it. */
export class Lines {
  /** Of the current line, from 1. */
  number = 0;
  /** How many words it has. */
  count = 0;
  private bytes = Buffer.alloc(0);
  private filled = 0;
  private lineStart = 0;
  private lineEnd = 0;
  private nextStart = 0;
  private isAscii = true;
  private lastFilledLine = 1;
  private readonly starts: number[] = [];
  private readonly ends: number[] = [];
  private readonly separators: Uint8Array;
  private readonly comments: Uint8Array;
  private readonly pieces: Generator<Uint8Array, void>;

  constructor(
    source: ByteSource,
    syntax: Syntax,
    private readonly poll?: () => void,
    private readonly file?: string,
  ) {
    this.pieces = source();
    this.separators = byteSet(` \t\f\v\x1a${syntax.separators}`);
    this.comments = byteSet(syntax.comments);
  }

  close(): void {
    this.pieces.return();
  }

  /** Moves to the next line that is neither blank nor a comment; false at the end. */
  next(): boolean {
    while (this.advance()) {
      if (++this.number % LINES_BETWEEN_POLLS === 0) this.poll?.();
      if (this.number === 1 && this.bytes.toString("latin1", 0, Math.min(3, this.lineEnd)) === "\xef\xbb\xbf")
        this.lineStart = 3;
      this.split();
      if (this.count === 0) continue;
      this.lastFilledLine = this.number;
      if (!this.comments[this.bytes[this.starts[0]]]) return true;
    }
    this.count = 0;
    return false;
  }

  /** Moves on, to a line that must be there. */
  require(what: string): void {
    if (!this.next()) throw this.endsBefore(what);
  }

  endsBefore(what: string): InputError {
    const at = { line: this.lastFilledLine, column: 1, endLine: this.lastFilledLine, endColumn: 1 };
    return new InputError("syntax", `The file ends before ${what}. Is it cut short?`, at);
  }

  get isIndented(): boolean {
    return this.starts[0] > this.lineStart;
  }

  /** Takes as words the fields that are not blank. Each is a first and a last column; no word may cross their edges. */
  splitAt(fields: readonly (readonly [number, number])[]): void {
    let [word, count] = [0, 0];
    for (const [first, last] of fields) {
      const from = word;
      while (word < this.count && this.starts[word] < this.lineStart + last) {
        if (this.starts[word] < this.lineStart + first - 1 || this.ends[word] > this.lineStart + last)
          throw this.error(`${this.quote(word)} does not lie within a field of the fixed layout.`, word);
        word++;
      }
      if (word > from) [this.starts[count], this.ends[count++]] = [this.starts[from], this.ends[word - 1]];
    }
    this.count = count;
  }

  word(k: number): string {
    const [start, end] = [this.starts[k], this.ends[k]];
    if (end - start > LONGEST_WORD) throw this.error(`This word is longer than ${LONGEST_WORD} characters.`, k);
    return this.isAscii ? this.bytes.toString("latin1", start, end) : decodeText(this.bytes.subarray(start, end));
  }

  quote(k: number): string {
    const word = this.word(k);
    return quoted(word.length > LONGEST_QUOTE ? `${word.slice(0, LONGEST_QUOTE)}…` : word);
  }

  /** Word k as a number, which may be infinite; NaN if it is none. */
  numberOrNaN(k: number): number {
    if (k >= this.count) return NaN;
    const { bytes } = this;
    const end = this.ends[k];
    let p = this.starts[k];
    const sign = bytes[p] === MINUS ? -1 : 1;
    if (sign < 0 || bytes[p] === PLUS) p++;
    let mantissa = 0;
    let digits = 0;
    let point = -1;
    for (; p < end; p++) {
      const digit = bytes[p] - ZERO;
      if (digit >= 0 && digit <= 9) {
        mantissa = 10 * mantissa + digit;
        digits++;
      } else if (bytes[p] === POINT && point < 0) point = digits;
      else break;
    }
    // Both numbers are exact, so their quotient is correctly rounded.
    if (p === end && digits > 0 && digits < POWERS_OF_TEN.length)
      return (sign * mantissa) / POWERS_OF_TEN[point < 0 ? 0 : digits - point];
    return parseNumber(this.word(k)) ?? NaN;
  }

  finite(k: number, what: string): number {
    const value = this.numberOrNaN(k);
    if (!Number.isFinite(value)) throw this.expected(`${what}, a finite number`, k);
    return value;
  }

  whole(k: number, what: string, least: number, most = Infinity): number {
    const value = this.numberOrNaN(k);
    if (Number.isInteger(value) && value >= least && value <= most) return value + 0;
    if (most < least) throw this.error(`This is ${what}, but the file has declared none.`, k);
    throw this.expected(`${what}, a whole number from ${least} ${most < Infinity ? `to ${most}` : "up"}`, k);
  }

  /** Refuses a line with another number of words. */
  requireWords(count: number, layout: string): void {
    if (this.count !== count) throw this.error(`Expected a line of the form ${quoted(layout)}.`);
  }

  expected(what: string, k: number): InputError {
    return this.error(`Expected ${what}, but ${k < this.count ? `found ${this.quote(k)}` : "the line ends"}.`, k);
  }

  error(message: string, k?: number, code = "syntax"): InputError {
    return new InputError(code, message, this.at(k));
  }

  /** The place of word k, or of the whole line. */
  at(k = Infinity): Location {
    const [first, last] = k < this.count ? [k, k] : [0, this.count - 1];
    const [start, end] = last < 0 ? [this.lineStart, this.lineStart] : [this.starts[first], this.ends[last]];
    const at = { line: this.number, column: this.columnOf(start), endLine: this.number, endColumn: this.columnOf(end) };
    return this.file === undefined ? at : { ...at, file: this.file };
  }

  private columnOf(position: number): number {
    const isCounted = this.isAscii || position - this.lineStart > LONGEST_WORD;
    return (
      1 + (isCounted ? position - this.lineStart : decodeText(this.bytes.subarray(this.lineStart, position)).length)
    );
  }

  private advance(): boolean {
    let end = this.nextStart;
    for (;;) {
      const { bytes, filled } = this;
      while (end < filled && bytes[end] !== LF && bytes[end] !== CR) end++;
      // The byte after a CR tells whether an LF belongs to it.
      if (end + 1 < filled) break;
      const before = this.nextStart;
      if (!this.refill()) break;
      end -= before;
    }
    if (this.nextStart >= this.filled) return false;
    this.lineStart = this.nextStart;
    this.lineEnd = end;
    this.nextStart = end + (this.bytes[end] === CR && this.bytes[end + 1] === LF ? 2 : 1);
    return true;
  }

  private refill(): boolean {
    const { value: piece } = this.pieces.next();
    if (!piece) return false;
    const rest = this.bytes.subarray(this.nextStart, this.filled);
    this.filled = rest.length + piece.length;
    const grows = this.filled > this.bytes.length;
    if (grows) this.bytes = Buffer.allocUnsafe(this.filled + rest.length);
    if (grows || this.nextStart > 0) this.bytes.set(rest);
    this.bytes.set(piece, rest.length);
    this.nextStart = 0;
    return true;
  }

  private split(): void {
    const { bytes, separators, lineEnd, starts, ends } = this;
    let count = 0;
    let bits = SPACE;
    for (let p = this.lineStart; p < lineEnd; p++) {
      if (separators[bytes[p]]) continue;
      starts[count] = p;
      while (p < lineEnd && !separators[bytes[p]]) bits |= bytes[p++];
      ends[count++] = p;
    }
    this.count = count;
    this.isAscii = bits < 0x80;
  }
}

export function withLines<Value>(lines: Lines, read: (lines: Lines) => Value): Value {
  try {
    return read(lines);
  } finally {
    lines.close();
  }
}
