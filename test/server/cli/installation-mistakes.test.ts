import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { warningsOfBareVariables } from '../../../server/cli/read-settings.js';
import { startCommand } from '../../support/command.js';
import { eventually } from '../../support/data.js';
import { scratchFolder, startServer } from '../../support/service.js';

test('a variable that would restrict access but lacks its prefix gets a warning, without its value', async () => {
  const server = await startServer({}, { env: { JWT_SECRET: 'the-value-of-the-secret' } });
  await eventually('the warning', () => /JWT_SECRET is ignored.*name it SOFTDROP_JWT_SECRET/.test(server.output));
  expect(server.output).not.toContain('the-value');

  const env = {
    OIDC_ISSUER: 'a',
    REQUIRE_PASSWORD: 'true',
    OWNER_QUOTA: '1GB',
    CLAMAV_URL: '',
    PORT: '1',
    JWT_SECRET: 'a',
  };
  const warned = warningsOfBareVariables(env, { jwtSecret: 'given' }).map((warning) => warning.split(' ')[0]);
  expect(warned.sort()).toEqual(['OIDC_ISSUER', 'OWNER_QUOTA', 'REQUIRE_PASSWORD']);
});

test('an SQLite that npm has not built is named as the cause, and not the data folder', async () => {
  const root = scratchFolder();
  const driver = join(root, 'node_modules/better-sqlite3');
  mkdirSync(driver, { recursive: true });
  for (const name of readdirSync('node_modules').filter((one) => one !== 'better-sqlite3'))
    symlinkSync(resolve('node_modules', name), join(root, 'node_modules', name));
  for (const path of ['dist', 'package.json', 'node_modules/better-sqlite3/lib'])
    cpSync(path, join(root, path), { recursive: true });
  writeFileSync(join(driver, 'package.json'), readFileSync('node_modules/better-sqlite3/package.json'));

  const error = await startCommand({}, { command: join(root, 'dist/server/cli/main.js') }).catch((failure) => failure);
  expect(error.message).toMatch(/better-sqlite3 .* was not built .*--allow-scripts=better-sqlite3/);
  expect(error.message).not.toContain('writable');
});
