const STOPPING = "The server is stopping.";

/** Gives each attempt a time limit, and cuts all of them short when the server stops. */
export class Attempts {
  private readonly underWay = new Set<AbortController>();
  private isStopped = false;

  constructor(
    private readonly limitMs: number,
    private readonly whenLate: string,
  ) {}

  async make<Result>(work: (signal: AbortSignal) => Promise<Result>): Promise<Result> {
    if (this.isStopped) throw new Error(STOPPING);
    const attempt = new AbortController();
    const timer = setTimeout(() => attempt.abort(new Error(this.whenLate)), this.limitMs);
    this.underWay.add(attempt);
    try {
      return await work(attempt.signal);
    } finally {
      clearTimeout(timer);
      this.underWay.delete(attempt);
    }
  }

  stop(): void {
    this.isStopped = true;
    for (const attempt of this.underWay) attempt.abort(new Error(STOPPING));
  }
}
