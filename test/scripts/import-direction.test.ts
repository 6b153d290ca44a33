import { resolve } from 'node:path';
import { Linter } from 'eslint';
import { expect, test } from 'vitest';
import { importDirection } from '../../scripts/import-direction.js';

const config = {
  files: ['**/*.ts'],
  plugins: { own: { rules: { direction: importDirection } } },
  rules: { 'own/direction': 'error' },
};
const faultsIn = (file, code) => new Linter().verify(code, config, resolve(file)).map(({ message }) => message);

test.each([
  ['server/support/a.ts', "import '../db/database.js'", 'server/support may not import from server/db'],
  ['server/uploads/tus/a.ts', "await import('../../http/cors.js')", 'may not import from server/http'],
  ['server/operations/a.ts', "export * from '../service.js'", 'may not import from server/service'],
  ['server/check/a.ts', "export { a } from '../notices/outbox.js'", 'may not import from server/notices'],
  ['server/sweeper.ts', "import './routes/api.js'", 'may not import from server/routes'],
  ['server/http/a.ts', "import '../../client/engine/index.js'", 'may not import from client/engine'],
  ['server/cli/a.ts', "import '../../test/support/api.js'", 'may not import from test'],
  ['shared/a.ts', "import '../server/support/ids.js'", 'shared may not import from server/support'],
  ['client/engine/a.ts', "import '../widget/index.js'", 'may not import from client/widget'],
  ['client/engine/a.ts', "import 'node:fs'", 'runs in browsers'],
  ['server/files/a.ts', "import 'fastify'", 'HTTP stops above server/files'],
  ['server/new/a.ts', '', 'has no place among the layers'],
])('%s: %s is refused', (file, code, fault) => {
  expect(faultsIn(file, code)).toEqual([expect.stringContaining(fault)]);
});

test.each([
  ['server/routes/a.ts', "import '../db/tables.js'; import '../../shared/wire.js'; import 'fastify'"],
  ['server/cli/terminal/a.ts', "import '../../../client/engine/index.js'; import '../main.js'"],
  ['client/engine/platform/node/a.ts', "import 'node:fs'"],
])('%s: %s passes', (file, code) => {
  expect(faultsIn(file, code)).toEqual([]);
});
