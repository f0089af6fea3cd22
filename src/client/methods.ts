import { isRecord } from "./answers.js";
import type { CallOptions } from "./options.js";
import { type Call, step, type Transport } from "./transport.js";

export type Create<Input, Result> = (input: Input, options?: CallOptions) => Promise<Result>;
export type Act<Result> = (id: string, options?: CallOptions) => Promise<Result>;
export type Change<Input, Result> = (id: string, input: Input, options?: CallOptions) => Promise<Result>;
export type ActWith<Input, Result> = (id: string, input?: Input, options?: CallOptions) => Promise<Result>;

interface Makers {
  create<Result>(path: string): Create<unknown, Result>;
  change<Result>(method: Call["method"], path: string): ActWith<unknown, Result>;
  act<Result>(method: Call["method"], path: string): Act<Result>;
  dataOf<Item>(call: Call): Promise<Item[]>;
}

/** Makers of the methods whose answer is one record, or a short list. */
export function methodsOn(transport: Transport): Makers {
  const create =
    <Result>(path: string): Create<unknown, Result> =>
    (body, options) =>
      transport.send({ ...options, method: "POST", path, body, expects: isRecord });
  const change =
    <Result>(method: Call["method"], path: string): ActWith<unknown, Result> =>
    async (id, body, options) =>
      transport.send({ ...options, method, path: path.replace(":id", step(id)), body, expects: isRecord });
  const act =
    <Result>(method: Call["method"], path: string): Act<Result> =>
    (id, options) =>
      change<Result>(method, path)(id, undefined, options);
  const dataOf = async <Item>(call: Call): Promise<Item[]> => (await transport.send<{ data: Item[] }>(call)).data;
  return { create, change, act, dataOf };
}
