import { createHash } from 'node:crypto';
import { randomData } from '../support/data.js';

/** Choices that depend on the seed alone. Each actor gets dice of its own, so timing does not reorder its choices. */
export class Dice {
  constructor(seed) {
    Object.assign(this, { seed, throws: 0 });
  }

  fork(name) {
    return new Dice(`${this.seed}/${name}`);
  }

  hex() {
    return createHash('md5').update(`${this.seed} ${this.throws++}`).digest('hex');
  }

  /** From `least` to `most`, both included. */
  between(least, most) {
    return least + (parseInt(this.hex().slice(0, 12), 16) % (most - least + 1));
  }

  chance(probability) {
    return this.between(0, 9999) < probability * 10_000;
  }

  pick(items) {
    return items.length > 0 ? items[this.between(0, items.length - 1)] : undefined;
  }

  shuffled(items) {
    const keyed = items.map((item) => [this.hex(), item]);
    return keyed.sort(([a], [b]) => a.localeCompare(b)).map(([, item]) => item);
  }

  /** Mostly small, so that a round is cheap. Some compress, which makes the server write a zip. */
  content(most = this.chance(0.1) ? 2_500_000 : 200_000) {
    const size = this.chance(0.03) ? 0 : this.between(1, most);
    return this.chance(0.2) ? Buffer.alloc(size, this.hex()) : randomData(size, this.hex());
  }
}
