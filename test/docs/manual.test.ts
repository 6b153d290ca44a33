// The manual as someone reads it who has only the packed package.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { SETTING_NAMES, variableOf } from '../../server/settings/declarations.js';

let packed, pages;

beforeAll(() => {
  const listing = execFileSync('npm', ['pack', '--dry-run', '--json', '--ignore-scripts'], { encoding: 'utf8' });
  // npm 11 prints a list of packages, and npm 12 an object.
  packed = Object.values(JSON.parse(listing))[0].files.map(({ path }) => path);
  pages = new Map(packed.filter((path) => path.endsWith('.md')).map((path) => [path, readFileSync(path, 'utf8')]));
});

const withoutCodeBlocks = (text) => text.replace(/^ *```.*?^ *```/gms, '');
const withoutCode = (text) => withoutCodeBlocks(text).replace(/`[^`\n]*`/g, '');

/** The anchors that GitHub and npm give to a page's headings. */
function anchorsOf(text) {
  return [...withoutCodeBlocks(text).matchAll(/^#+ (.*)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, '')
      .replaceAll(' ', '-'),
  );
}

function leadsSomewhere(page, link) {
  const [path, anchor] = link.split('#');
  const target = path ? posix.join(posix.dirname(page), path).replace(/\/$/, '') : page;
  if (anchor && pages.has(target)) return anchorsOf(pages.get(target)).includes(anchor);
  return packed.some((file) => file === target || file.startsWith(`${target}/`));
}

test('every link leads to a file of the package, and to a heading that exists', () => {
  const links = [...pages].flatMap(([page, text]) =>
    [...withoutCode(text).matchAll(/\]\((?!\w+:)([^)\s]+)\)/g)].map(([, link]) => [page, link]),
  );
  expect(links).toContainEqual(['README.md', 'docs/settings.md']);
  expect(links.filter(([page, link]) => !leadsSomewhere(page, link))).toEqual([]);
});

test('a setting is named as it must be typed, with its prefix', () => {
  const bare = SETTING_NAMES.map((name) => variableOf(name).replace('SOFTDROP_', ''));
  // A name of one word, such as PORT, is also an ordinary placeholder, so it counts only at the start of a code span.
  const patterns = bare.map((name) => (name.includes('_') ? `(?<![\\w$.])${name}\\b` : `(?<=\`)${name}(?=[\`=])`));
  const pattern = new RegExp(patterns.join('|'), 'g');
  expect('Set `JWT_SECRET` or `HOST=::`, not `SOFTDROP_JWT_SECRET`.'.match(pattern)).toEqual(['JWT_SECRET', 'HOST']);
  expect([...pages].flatMap(([page, text]) => text.match(pattern)?.map((name) => `${page}: ${name}`) ?? [])).toEqual(
    [],
  );
});
