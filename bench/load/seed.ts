// Fills a database by copying the rows of one real transfer. The copies have records only, and no stored bytes.
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';

const OWNER_COUNT = 1000;

/** For each table, the columns that differ from the original's in copy number `n`. */
function changesFor(expiredCount) {
  const owner = `case when n % ${OWNER_COUNT} = 0 then owner else 'user:' || (n % ${OWNER_COUNT}) end`;
  const [transferId, fileId, createdAt] = ["id('t', n)", "id('f', n)", '"createdAt" - n * 500'];
  const tokens = { token: "id('a', n)", deleteToken: "id('b', n)" };
  const expiresAt = `case when n <= ${expiredCount} then "createdAt" else "expiresAt" - n * 500 end`;
  return {
    files: { id: fileId, owner, fileMd5: "id('m', n)" },
    transfers: { id: transferId, owner, createdAt, expiresAt, ...tokens },
    manifests: { transferId },
    entries: { transferId, fileId },
    field_keys: { key: "id('k', n)", transferId, createdAt },
  };
}

/** The first `expiredCount` copies are due for the sweep. One in a thousand belongs to the original's owner. */
export function seed(dataDir, count, expiredCount) {
  const db = new Sqlite(join(dataDir, 'softdrop.db'));
  db.function('id', (kind, n) => createHash('md5').update(`${kind}${n}`).digest('hex'));
  for (const pragma of ['journal_mode = memory', 'foreign_keys = off', 'cache_size = -2000000']) db.pragma(pragma);
  const numbers = `with recursive numbers(n) as (select 1 union all select n + 1 from numbers where n < ${count})`;
  for (const [table, changes] of Object.entries(changesFor(expiredCount))) {
    const columns = db.pragma(`table_info(${table})`).map(({ name }) => changes[name] ?? `"${name}"`);
    db.exec(`create temp table original as select * from ${table};
      ${numbers} insert into ${table} select ${columns} from numbers cross join original;
      drop table original`);
  }
  db.close();
}
