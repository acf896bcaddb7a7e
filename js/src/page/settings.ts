/** The reader's settings, which live in the address's fragment so that they can be sent on. */

// Browsers refuse or ignore a page that rewrites its address some 100 times in 30 seconds.
const MOST_WRITES = 20;
const WINDOW = 8000; // milliseconds
const PAUSE = 400;

export class Settings {
  private values = read();
  private readonly listeners: (() => void)[] = [];
  private writes: number[] = [];
  private timer?: ReturnType<typeof setTimeout>;

  constructor() {
    window.addEventListener("hashchange", () => {
      this.values = read();
      this.announce();
    });
  }

  get(name: string): string | undefined {
    return this.values.get(name) ?? undefined;
  }

  /** The setting as `count` finite numbers, or nothing if it is absent or garbled. */
  numbers(name: string, count: number): number[] | undefined {
    const numbers = this.get(name)
      ?.split(",")
      .map((part) => (part.trim() ? Number(part) : Number.NaN));
    return numbers?.length === count && numbers.every(Number.isFinite) ? numbers : undefined;
  }

  /** Change a setting, or with `undefined` go back to what the page opens with. */
  set(name: string, value: string | undefined): void {
    if (value === this.get(name)) return;
    if (value === undefined) this.values.delete(name);
    else this.values.set(name, value);
    this.announce();
    this.publish();
  }

  /** Drop every setting, and take those of a link's fragment. */
  reset(fragment = ""): void {
    this.values = new URLSearchParams(fragment);
    this.announce();
    this.publish();
  }

  /** Call `listener` now, and after each change. */
  follow(listener: () => void): void {
    this.listeners.push(listener);
    listener();
  }

  get fragment(): string {
    return this.values.toString().replace(/%2C/g, ",");
  }

  get address(): string {
    return `${location.href.split("#")[0]}#${this.fragment}`;
  }

  private announce(): void {
    for (const listener of this.listeners) listener();
  }

  private publish(): void {
    const write = () => {
      this.writes.push(Date.now());
      try {
        history.replaceState(null, "", this.address);
      } catch {
        // A page that is written into a notebook has no address of its own.
      }
    };
    clearTimeout(this.timer);
    this.writes = this.writes.filter((time) => time > Date.now() - WINDOW);
    if (this.writes.length < MOST_WRITES) write();
    else this.timer = setTimeout(write, PAUSE);
  }
}

/** A saved view carries the settings for an address that has no fragment. */
const read = () =>
  new URLSearchParams(
    location.href.includes("#") ? location.hash.slice(1) : document.documentElement.dataset.view,
  );
