import type { Location } from "../../base/finding";
import type { Lines } from "./lines";

/** The words of a text in which a line break is just white space. */
export class Words {
  private position = -1;

  constructor(private readonly lines: Lines) {}

  /** The place of the word that was read last. */
  get at(): Location {
    return this.lines.at(this.position);
  }

  /** Moves to the next word; false at the end. */
  next(): boolean {
    if (++this.position < this.lines.count) return true;
    this.position = 0;
    return this.lines.next();
  }

  text(what: string): string {
    return this.lines.word(this.required(what));
  }

  finite(what: string): number {
    return this.lines.finite(this.required(what), what);
  }

  whole(what: string, least: number, most?: number): number {
    return this.lines.whole(this.required(what), what, least, most);
  }

  /** The error for the word that was read last. */
  expected(what: string): Error {
    return this.lines.expected(what, this.position);
  }

  private required(what: string): number {
    if (!this.next()) throw this.lines.endsBefore(what);
    return this.position;
  }
}
