import type { Fold } from "./fold.js";
import { DistinctFold, EdgeFold, ExtremeFold, PercentileFold } from "./order-folds.js";
import type { FoldSpec } from "./spec.js";
import { TallyFold } from "./tally-fold.js";
import { AheadFold, AverageFold, CountFold, DecayFold, DeviationFold, SumFold } from "./total-folds.js";

export function createFold({ aggregate, fraction = 0.5, halfLifeMs }: FoldSpec): Fold {
  if (halfLifeMs !== undefined) return halfLifeMs > 0 ? new DecayFold(halfLifeMs) : new AheadFold(-halfLifeMs);
  switch (aggregate) {
    case "count":
      return new CountFold();
    case "sum":
      return new SumFold();
    case "avg":
      return new AverageFold();
    case "stddev":
      return new DeviationFold();
    case "min":
      return new ExtremeFold(-1);
    case "max":
      return new ExtremeFold(1);
    case "percentile":
      return new PercentileFold(fraction);
    case "distinct":
      return new DistinctFold();
    case "commonest":
      return new TallyFold();
    case "first":
    case "last":
      return new EdgeFold(aggregate);
    case "novelty":
      throw new Error("novelty is read from its rows, and has no fold.");
  }
}
