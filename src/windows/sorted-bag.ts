const MAX_BLOCK = 512;

/** A sorted multiset in short blocks, so that an insertion moves few items however many there are. */
export class SortedBag<Item> {
  size = 0;
  private readonly blocks: Item[][] = [];
  // Successive look-ups ask for nearly the same rank, so the search resumes from the block of the last one.
  private markedBlock = 0;
  private markedRank = 0;

  constructor(private readonly compare: (a: Item, b: Item) => number) {}

  add(item: Item): void {
    this.size++;
    if (this.blocks.length === 0) {
      this.blocks.push([item]);
      return;
    }
    const blockIndex = this.blockFor(item);
    const block = this.blocks[blockIndex] as Item[];
    const place = this.placeIn(block, item);
    block.push(item);
    for (let index = block.length - 1; index > place; index--) block[index] = block[index - 1] as Item;
    block[place] = item;
    if (blockIndex < this.markedBlock) this.markedRank++;
    if (block.length > MAX_BLOCK) {
      this.blocks.splice(blockIndex + 1, 0, block.splice(MAX_BLOCK / 2));
      if (blockIndex < this.markedBlock) this.markedBlock++;
    }
  }

  /** @param item one that is in the bag */
  remove(item: Item): void {
    this.size--;
    const blockIndex = this.blockFor(item);
    const block = this.blocks[blockIndex] as Item[];
    for (let index = this.placeIn(block, item) + 1; index < block.length; index++) {
      block[index - 1] = block[index] as Item;
    }
    block.pop();
    if (blockIndex < this.markedBlock) this.markedRank--;
    if (block.length === 0) {
      this.blocks.splice(blockIndex, 1);
      if (blockIndex < this.markedBlock) this.markedBlock--;
    }
  }

  /** @param rank from 0, below `size` */
  at(rank: number): Item {
    while (rank < this.markedRank) this.markedRank -= (this.blocks[--this.markedBlock] as Item[]).length;
    for (;;) {
      const block = this.blocks[this.markedBlock] as Item[];
      if (rank < this.markedRank + block.length) return block[rank - this.markedRank] as Item;
      this.markedRank += block.length;
      this.markedBlock++;
    }
  }

  private blockFor(item: Item): number {
    let low = 0;
    let high = this.blocks.length - 1;
    while (low < high) {
      const middle = (low + high) >>> 1;
      const block = this.blocks[middle] as Item[];
      if (this.compare(block[block.length - 1] as Item, item) < 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  private placeIn(block: readonly Item[], item: Item): number {
    let low = 0;
    let high = block.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.compare(block[middle] as Item, item) < 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
