// The table in docs/settings.md comes from the declarations. `npx vitest run settings/manual -u` writes it again.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { SETTING_NAMES, SETTINGS, variableOf } from '../../../server/settings/declarations.js';

function rowOf(name) {
  const { fallback, about } = SETTINGS[name];
  const meaning = about.replace(/[*|<]/g, '\\$&');
  return `| \`${variableOf(name)}\` | ${fallback ? `\`${fallback}\`` : ''} | ${meaning} |\n`;
}

test('the manual lists the settings as they are declared', async () => {
  const manual = readFileSync('docs/settings.md', 'utf8');
  const table = `| setting | default | meaning |\n|---|---|---|\n${SETTING_NAMES.map(rowOf).join('')}`;
  const start = manual.indexOf('| setting |');
  await expect(manual.slice(0, start) + table).toMatchFileSnapshot('../../../docs/settings.md');
});
