import { t } from '../common/texts.js';

const NAMES_SHOWN = 2;

/** `Photos, a.txt and 3 more files`. A folder goes by its name, as on the recipient's page, unless it has one file. */
export function describeFiles(paths: string[]): string {
  const names = paths.map((path) => path.split('/').at(paths.length === 1 ? -1 : 0) ?? path);
  const shown = [...new Set(names)].slice(0, NAMES_SHOWN);
  const count = names.filter((name) => !shown.includes(name)).length;
  if (count === 0) return t.list(shown);
  return `${shown.map((name) => t.isolate(name)).join(', ')} ${t.say('home.moreFiles', { count })}`;
}
