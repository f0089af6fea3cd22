/** For the decision path, since Node 20's own calls into the runtime for each element, which is ten times slower. */
export function flatMap<Item, Result>(
  items: readonly Item[],
  map: (item: Item, index: number) => Result | readonly Result[],
): Result[] {
  const results: Result[] = [];
  for (let index = 0; index < items.length; index++) {
    const mapped = map(items[index] as Item, index);
    if (Array.isArray(mapped)) for (const each of mapped) results.push(each);
    else results.push(mapped as Result);
  }
  return results;
}
