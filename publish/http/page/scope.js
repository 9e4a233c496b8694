// The life of a view: what it refreshes and listens to ends when the user leaves it.

export class Scope {
  #controller = new AbortController();
  #problems = new Map();
  #report;

  /** `report` is told the text of a refresh that fails, and "" once all of them work. */
  constructor(report) {
    this.#report = report;
  }

  get ended() {
    return this.#controller.signal.aborted;
  }

  end() {
    this.#controller.abort();
  }

  onEnd(callback) {
    this.#controller.signal.addEventListener("abort", callback);
  }

  listen(target, event, callback) {
    target.addEventListener(event, callback, { signal: this.#controller.signal });
  }

  /**
   * Shows what `load` gives, now and then every `seconds` (a number, or a function that gives one) while the
   * page is visible. Returns a function that refreshes at once; an answer that this overtakes is dropped.
   */
  repeat(seconds, load, show) {
    let timer;
    let latest = 0;
    const refresh = async () => {
      if (this.ended) return;
      clearTimeout(timer);
      const turn = ++latest;
      const [result] = await Promise.allSettled([load()]);
      if (this.ended || turn !== latest) return;
      const pause = 1000 * (typeof seconds === "function" ? seconds() : seconds);
      timer = setTimeout(() => document.hidden || refresh(), pause);
      this.#note(refresh, result.reason?.message);
      if (result.status === "fulfilled") show(result.value);
    };
    this.listen(document, "visibilitychange", () => document.hidden || refresh());
    this.onEnd(() => clearTimeout(timer));
    refresh();
    return refresh;
  }

  #note(source, problem) {
    if (problem) this.#problems.set(source, problem);
    else this.#problems.delete(source);
    this.#report([...this.#problems.values()][0] ?? "");
  }
}
