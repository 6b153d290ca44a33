import { DummyDriver, Kysely, SqliteAdapter, SqliteIntrospector, SqliteQueryCompiler } from 'kysely';
import { migrate, MIGRATIONS } from '../../server/db/migrations.js';

export const DIALECTS = ['sqlite', 'postgres'];

/** The statements that bring an empty database to `format`, as that database would get them. */
export async function statementsOf(dialect, format) {
  const statements = [];
  const queries = new Kysely({
    dialect: {
      createAdapter: () => new SqliteAdapter(),
      createDriver: () => new DummyDriver(),
      createIntrospector: (db) => new SqliteIntrospector(db),
      createQueryCompiler: () => new SqliteQueryCompiler(),
    },
    log: ({ query }) => void statements.push(query.sql),
  });
  await migrate({ dialect, write: (work) => work(queries) }, MIGRATIONS.slice(0, format));
  // Leaves out those that only look up or note the version.
  const own = statements.filter((statement) => !/["']schema_version["']/.test(statement));
  return own.map((statement) => `${statement.replace(/\s+/g, ' ')};\n`).join('');
}
