import { isPage, isRecord } from "./answers.js";
import type { CallOptions } from "./options.js";
import { type Expectation, step, type Transport } from "./transport.js";
import type { Page, PageQuery } from "./types.js";

export interface Listing<Item, Query extends PageQuery> {
  /** One page. */
  list(query?: Query, options?: CallOptions): Promise<Page<Item>>;
  /** Every item, a page at a time. */
  all(query?: Query, options?: CallOptions): AsyncIterable<Item>;
}

export interface Collection<Item, Query extends PageQuery> extends Listing<Item, Query> {
  get(id: string, options?: CallOptions): Promise<Item>;
}

export function listing<Item, Query extends PageQuery>(transport: Transport, path: string): Listing<Item, Query> {
  const list = (query?: PageQuery, options?: CallOptions): Promise<Page<Item>> =>
    transport.send({ ...options, method: "GET", path, query, expects: isPage });
  return {
    list,
    async *all(query, options) {
      let cursor = query?.cursor;
      do {
        const page = await list({ ...query, cursor }, options);
        yield* page.data;
        cursor = page.next_cursor ?? undefined;
      } while (cursor !== undefined);
    },
  };
}

export function collection<Item, Query extends PageQuery>(
  transport: Transport,
  path: string,
  expects: Expectation = isRecord,
): Collection<Item, Query> {
  return {
    ...listing(transport, path),
    get: async (id, options) => transport.send({ ...options, method: "GET", path: `${path}/${step(id)}`, expects }),
  };
}
