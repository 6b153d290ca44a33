import { giveBack, take } from '../../db/counters.js';
import type { Database } from '../../db/database.js';
import type { UploadRow } from '../../db/tables.js';
import { fingerprint } from '../../support/ids.js';
import { REPEAT_MS } from './records.js';

/**
 * When several files wait under one `fileMd5`, the first merge fails and frees them all. The other pages' merges are
 * then still on their way, and must not be answered with whichever file comes next. This remembers them for a minute.
 */
export class Clashes {
  private readonly key: string;

  constructor(
    private readonly db: Database,
    private readonly owner: string,
    fileMd5: string,
  ) {
    this.key = `clash:${fingerprint(JSON.stringify([owner, fileMd5]))}`;
  }

  /** Records a clash. `files` are the keys of the waiting uploads: one merge is failing now, and the rest will come. */
  async note(files: ReadonlySet<UploadRow['fileMd5']>): Promise<void> {
    const counting = { limit: Infinity, windowMs: REPEAT_MS };
    await this.db.write(async (trx) => {
      if (files.size > 1) await take(trx, { key: this.key, ...counting }, files.size - 1);
      for (const file of files) await take(trx, { key: `${this.key}:${file}`, ...counting });
    }, this.owner);
  }

  /** Whether a merge that finds this upload may belong to another page. A retry of a file in the clash is trusted. */
  async castDoubtOn({ fileMd5 }: UploadRow): Promise<boolean> {
    return (await this.isCounted(this.key)) && !(await this.isCounted(`${this.key}:${fileMd5}`));
  }

  /** For a merge that finds nothing waiting: whether it is one of those that were expected. */
  async settleOne(): Promise<boolean> {
    if (!(await this.isCounted(this.key))) return false;
    await this.db.write((trx) => giveBack(trx, this.key), this.owner);
    return true;
  }

  private async isCounted(key: string): Promise<boolean> {
    const live = this.db.read.selectFrom('counters').select('key').where('resetsAt', '>', Date.now());
    return (await live.where('key', '=', key).executeTakeFirst()) !== undefined;
  }
}
