// What a benchmark says of a set of ratios.
import { geometricMean } from '../../scripts/study/means.js';

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export const summaryOf = (ratios: readonly number[]) => ({
  median: median(ratios),
  worst: Math.min(...ratios),
  geometricMean: geometricMean(ratios),
});

export const describeSummary = (ratios: readonly number[], digits: number): string => {
  const [middle, worst, mean] = Object.values(summaryOf(ratios)).map((ratio) => ratio.toFixed(digits));
  return `median ${middle}, worst ${worst}, geometric mean ${mean}`;
};
