/** Runs tasks one after another, whether they succeed or not. */
export class Queue {
  /** The tasks that have not ended. */
  length = 0;
  private last: Promise<unknown> = Promise.resolve();
  private readonly leave = (): void => {
    this.length--;
  };

  add<Result>(task: () => Result | Promise<Result>): Promise<Result> {
    this.length++;
    const result = this.last.then(task);
    this.last = result.then(this.leave, this.leave);
    return result;
  }
}
