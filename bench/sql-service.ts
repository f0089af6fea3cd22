// The peer of the cluster benchmark: one prepared statement stores a payment and computes the twelve features, from
// indexes that hold every column it reads.
import Fastify from "fastify";
import pg from "pg";

interface Payment {
  id: string;
  time: string;
  card: string;
  merchant: string;
  amount: string;
}

const SCHEMA = `
  create table payments (id text primary key, time timestamptz, card text, merchant text, amount double precision);
  create index on payments (card, time) include (amount, merchant);
  create index on payments (merchant, time)`;
const within = (days: number): string => `filter (where time >= $2::timestamptz - interval '${days} days')`;
const history = (key: string, value: string): string => `
  from payments where ${key} = ${value} and time between $2::timestamptz - interval '30 days' and $2`;
const DECIDE = `
  with stored as (insert into payments values ($1, $2, $3, $4, $5))
  select * from (
    select count(*) ${within(1)} as card_count_1d, count(*) ${within(7)} as card_count_7d, count(*) as card_count_30d,
      avg(amount) ${within(1)} as card_mean_1d, avg(amount) ${within(7)} as card_mean_7d, avg(amount) as card_mean_30d,
      count(distinct merchant) ${within(7)} as card_merchants_7d, max(amount) as card_max_30d,
      stddev_samp(amount) as card_stddev_30d
    from (select time, amount, merchant ${history("card", "$3")} union all select $2, $5, $4) as card
  ) as card, (
    select count(*) ${within(1)} + 1 as merchant_count_1d, count(*) ${within(7)} + 1 as merchant_count_7d,
      count(*) + 1 as merchant_count_30d
    ${history("merchant", "$4")}
  ) as merchant`;
const IMPORT = "insert into payments select * from json_populate_recordset(null::payments, $1)";

pg.types.setTypeParser(pg.types.builtins.INT8, Number);
const pool = new pg.Pool({
  connectionString: process.argv[2],
  max: Number(process.argv[3]),
  options: "-c timezone=UTC -c jit=off",
});
await pool.query(SCHEMA);

const app = Fastify({ bodyLimit: 1 << 24 });
app.post("/v1/events", async ({ body }) => (await pool.query(IMPORT, [JSON.stringify(body)])).rowCount);
app.post<{ Body: Payment }>("/v1/decide", async ({ body: { id, time, card, merchant, amount } }) => {
  const { rows } = await pool.query({ name: "decide", text: DECIDE, values: [id, time, card, merchant, amount] });
  return { id, features: rows[0] };
});
console.log(await app.listen({ port: 0, host: "127.0.0.1" }));
