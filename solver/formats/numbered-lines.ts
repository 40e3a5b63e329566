import { requireHeapRoom } from "../base/memory";

export interface NumberedLine {
  content: string;
  line: number;
}

const LINES_PER_LOOK = 256;

/** One at a time, so that a table too large for the heap is refused before it fills it. */
export function* numberedLines(text: string): Generator<NumberedLine, void> {
  let line = 0;
  for (const [, content] of text.matchAll(/([^\r\n]*)(?:\r\n?|\n|$)/g)) {
    if (++line % LINES_PER_LOOK === 0) requireHeapRoom();
    yield { content, line };
  }
}
