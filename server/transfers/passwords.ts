import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';
import { TaskQueue } from '../../shared/tasks.js';

/** One of the settings that OWASP rates as equal, chosen for its 16 MiB of memory. */
const COST = { N: 2 ** 14, r: 8, p: 5 };
const KEY_LENGTH = 32;

/** Hashes one password at a time, so that guessing cannot take the thread pool from uploads and downloads. */
export class Passwords {
  private readonly queue = new TaskQueue();

  /** The stored form is `scrypt$N$r$p$salt$key`, in base64url. */
  async hash(password: string): Promise<string> {
    const salt = randomBytes(16).toString('base64url');
    const key = await this.derive(password, salt, COST);
    return ['scrypt', COST.N, COST.r, COST.p, salt, key.toString('base64url')].join('$');
  }

  async verify(password: string, hash: string): Promise<boolean> {
    const [, N, r, p, salt = '', key = ''] = hash.split('$');
    const derived = await this.derive(password, salt, { N: Number(N), r: Number(r), p: Number(p) });
    return timingSafeEqual(derived, Buffer.from(key, 'base64url'));
  }

  private derive(password: string, salt: string, cost: typeof COST): Promise<Buffer> {
    return this.queue.run(
      () =>
        new Promise((resolve, reject) => {
          // Keyboards differ in how they compose an accented letter.
          scrypt(password.normalize('NFC'), salt, KEY_LENGTH, cost, (error, key) =>
            error ? reject(error) : resolve(key),
          );
        }),
    );
  }
}
