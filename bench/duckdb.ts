// The peer of the replay benchmark: the twelve features of bench.rules, from the same files to NDJSON.
import { DuckDBInstance } from "@duckdb/node-api";

const [output, ...files] = process.argv.slice(2).map((path) => `'${path.replaceAll("'", "''")}'`);
const over = (key: string, days: number): string =>
  `over (partition by ${key} order by TX_DATETIME range between interval ${days} days preceding and current row)`;
const features = [
  ...[1, 7, 30].flatMap((days) => [
    `count(*) ${over("CUSTOMER_ID", days)} as card_count_${days}d`,
    `avg(TX_AMOUNT) ${over("CUSTOMER_ID", days)} as card_mean_${days}d`,
    `count(*) ${over("TERMINAL_ID", days)} as merchant_count_${days}d`,
  ]),
  `count(distinct TERMINAL_ID) ${over("CUSTOMER_ID", 7)} as card_merchants_7d`,
  `max(TX_AMOUNT) ${over("CUSTOMER_ID", 30)} as card_max_30d`,
  `stddev_samp(TX_AMOUNT) ${over("CUSTOMER_ID", 30)} as card_stddev_30d`,
];
const connection = await (await DuckDBInstance.create()).connect();
await connection.run(
  `copy (select TRANSACTION_ID as id, ${features} from read_csv([${files}])) to ${output} (format json)`,
);
