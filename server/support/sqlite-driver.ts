import { createRequire } from 'node:module';
import Sqlite from 'better-sqlite3';
import { messageOf, StartError } from './system-errors.js';

const REINSTALL =
  'Install Softdrop again with the Node that runs it. On Node 20 that needs python3, make and g++, and the right to run ' +
  'install scripts: "npm install -g --allow-scripts=better-sqlite3", or in a project "npm install-scripts approve better-sqlite3".';

/** Refuses to go on if SQLite's native code is missing or is for another Node, which would be blamed on the data. */
export function checkSqliteDriver(): void {
  const { version } = createRequire(import.meta.url)('better-sqlite3/package.json') as { version: string };
  const problem = `better-sqlite3 ${version} does not run on this Node ${process.versions.node}`;
  // Loading it would crash the process.
  if (parseInt(version, 10) >= 13 && parseInt(process.versions.node, 10) < 22) {
    throw new StartError(`${problem}, since it was installed for Node 22 or later. ${REINSTALL}`);
  }
  try {
    new Sqlite(':memory:').close();
  } catch (cause) {
    const [reason] = messageOf(cause).split(/\. Tried:|\n/);
    throw new StartError(`${problem}: its native code was not built for it (${reason}). ${REINSTALL}`, { cause });
  }
}
