export const DEFAULT_CURRENCY = "USD";
export const CURRENCY_PATTERN = "^[A-Za-z][A-Za-z0-9]{2,9}$";
const CURRENCY = new RegExp(CURRENCY_PATTERN);

/** ISO 4217 minor units where they are not two, and those of common tokens. */
const UNUSUAL_DECIMALS: ReadonlyArray<readonly [number, string]> = [
  [0, "BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX UYI VND VUV XAF XOF XPF"],
  [3, "BHD IQD JOD KWD LYD OMR TND"],
  [4, "CLF UYW"],
  [6, "USDC USDT EURC"],
  [8, "BTC"],
  [9, "SOL"],
  [18, "ETH DAI"],
];

const DECIMALS = new Map(
  UNUSUAL_DECIMALS.flatMap(([decimals, codes]) => codes.split(" ").map((code) => [code, decimals] as const)),
);

export function currencyDecimals(currency: string): number {
  return DECIMALS.get(currency) ?? 2;
}

export function parseCurrency(text: string): string | null {
  return CURRENCY.test(text) ? text.toUpperCase() : null;
}
