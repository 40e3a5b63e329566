import type { IterationFigures } from "../../base/progress";
import type { Figure, Series } from "../../base/view";
import { relativeGap } from "../../verify/verify";
import { sampleOf } from "./sample";

type Row = IterationFigures & { iteration: number };

const MOST_ROWS = 600;
const UNVERIFIED = "As the method saw them; only the result is verified.";

const positive = (value?: number): number | undefined => (value !== undefined && value > 0 ? value : undefined);

/** The iterations of a solve, thinned evenly as they grow many. */
export class History {
  private rows: Row[] = [];
  private stride = 1;
  private count = 0;
  private last?: Row;
  /** In a search for whole values, the bound that is not the incumbent itself. */
  searchBound?: "lower" | "upper";

  add(iteration: number, figures: IterationFigures): void {
    // A solve that begins again, as it does with finer quadrature, counts from the start.
    if (this.last && iteration <= this.last.iteration) [this.rows, this.stride, this.count] = [[], 1, 0];
    this.last = { iteration, ...figures };
    if (this.count++ % this.stride === 0) this.rows.push(this.last);
    if (this.rows.length < MOST_ROWS) return;
    this.rows = this.rows.filter((_, k) => k % 2 === 0);
    this.stride *= 2;
  }

  /** The verifier may know bounds that the method did not. */
  conclude(verified: IterationFigures): void {
    if (!this.last) return;
    this.last.lower ??= verified.lower;
    this.last.upper ??= verified.upper;
  }

  figures(): Figure[] {
    const rows = [...new Set([...this.rows, ...(this.last ? [this.last] : [])])];
    const figure = (
      title: string,
      columns: Record<string, (row: Row) => number | undefined>,
      isLogarithmic: boolean,
    ): Figure[] => {
      const series = Object.entries(columns)
        .map(([label, read]): Series => ({ label, style: "steps", y: rows.map((row) => sampleOf(read(row))) }))
        .filter(({ y }) => y.some((value) => value !== null));
      if (rows.length < 2 || series.length === 0) return [];
      const x = rows.map(({ iteration }) => iteration);
      const axes = { xLabel: "iteration", x, isDiscrete: true, isLogarithmic };
      return [{ topic: "convergence", title, plots: [{ kind: "curves", label: "", series, marks: [], ...axes }] }];
    };
    const gap = ({ lower = NaN, upper = NaN }: Row): number | undefined => positive(relativeGap(upper, lower));
    const values = {
      objective: (row: Row) => row.objective,
      "lower bound": (row: Row) => row.lower,
      "upper bound": (row: Row) => row.upper,
    };
    const { searchBound } = this;
    const standing = searchBound
      ? figure("incumbent and bound", { incumbent: values.objective, bound: (row) => row[searchBound] }, false)
      : figure("objective and bounds", values, false);
    return [
      ...standing.map((one) => ({ ...one, note: UNVERIFIED })),
      ...figure("gap and violation", { violation: (row) => positive(row.violation), "relative gap": gap }, true),
    ];
  }
}
