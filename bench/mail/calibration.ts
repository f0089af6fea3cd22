/** Just under the 1% that is allowed. */
const FALSE_ALARM_RATE = 0.009;
const SLOPES = Array.from({ length: 200 }, (_unused, index) => (index + 1) / 10);

export interface Scored {
  score: number;
  isSpam: boolean;
}

/** Takes scores from models that had not seen the messages. The slope is the one that makes their labels likeliest. */
export function calibrate(scored: readonly Scored[]): { threshold: number; slope: number } {
  const good = scored.flatMap(({ score, isSpam }) => (isSpam ? [] : [score])).sort((a, b) => b - a);
  const allowed = Math.floor(FALSE_ALARM_RATE * good.length);
  const threshold = ((good[allowed - 1] as number) + (good[allowed] as number)) / 2;
  const lossAt = (slope: number) =>
    scored.reduce(
      (sum, { score, isSpam }) => sum + Math.log1p(Math.exp((isSpam ? -slope : slope) * (score - threshold))),
      0,
    );
  const losses = SLOPES.map(lossAt);
  return { threshold, slope: SLOPES[losses.indexOf(Math.min(...losses))] as number };
}
