// Saves a link's files into a folder, with a card that shows how it goes and what became of them.
import type { PageLink } from '../../../shared/download-page.js';
import type { FileList } from '../../../shared/wire-links.js';
import type { Failure, Outcome } from '../../engine/receiving/folder/outcome.js';
import { saveTree } from '../../engine/receiving/folder/save-tree.js';
import { plainTree, type Tree } from '../../engine/receiving/folder/tree.js';
import { LinkReader } from '../../engine/receiving/link-reader.js';
import { make } from '../common/dom.js';
import { t } from '../common/texts.js';
import { describeDownloadFailure, reloadIfLocked } from './failures.js';
import { SaveCard } from './save-card.js';

/** The cards of single files have their paths as keys, and no file has this one. */
const CARD_KEY = '/';
const MAX_LISTED = 200;

type Choice = Promise<FileSystemDirectoryHandle | undefined>;

interface Origin {
  link: LinkReader;
  treeOf: (list: FileList) => Tree;
  describeFailure: (error: unknown) => string;
}

function listOf(paths: readonly string[], heading?: string): HTMLElement {
  const lines = paths.slice(0, MAX_LISTED).map((name, index) => {
    const count = paths.length - MAX_LISTED;
    return index === MAX_LISTED - 1 && count > 0 ? t.say('site.andMore', { name, count }) : make('bdi', {}, name);
  });
  // It scrolls, also by the keyboard.
  const list = make('ul', { className: 'small', tabIndex: 0 }, ...lines.map((line) => make('li', {}, line)));
  return make('div', { className: 'save-list' }, heading && make('p', {}, heading), list);
}

function wordsFor({ reason, detail }: Failure): string {
  return reason === 'file_system'
    ? t.say('download.cannotSave', { reason: detail })
    : t.say(`download.unsaved_${reason}`);
}

function showOutcome(card: SaveCard, name: string, { saved, present, kept, failures }: Outcome): void {
  const byReason = new Map<string, string[]>();
  for (const failure of failures) {
    const words = wordsFor(failure);
    if (!byReason.has(words)) byReason.set(words, []);
    byReason.get(words)?.push(failure.path);
  }
  const done = t.say('download.savedInFolder', { name, count: saved + present });
  const more = [
    present > 0 && make('p', { className: 'quiet' }, t.say('download.alreadyThere', { count: present })),
    ...Array.from(byReason, ([words, paths]) => listOf(paths, words)),
    kept.length > 0 && listOf(kept, t.say('download.keptYours')),
  ];
  if (failures.length === 0) card.end('saved', done, ...more);
  else card.end('failed', t.say('download.notAllSaved'), make('p', {}, done), ...more);
}

/** Never rejects. */
export async function saveToFolder(choice: Choice, { link, treeOf, describeFailure }: Origin): Promise<void> {
  const stop = new AbortController();
  let card: SaveCard | undefined;
  const patience = { signal: stop.signal, onWaiting: () => card?.showWaiting() };
  // The list is fetched while the visitor chooses the folder. That spends no download.
  const listing = link.list(patience);
  listing.catch(() => undefined);
  try {
    const folder = await choice;
    if (!folder) return;
    const { name } = folder;
    const shown = (card = new SaveCard(CARD_KEY, name, t.say('download.savingToFolder', { name }), stop));
    const answers = [t.say('download.keepMine'), t.say('download.replace')];
    const outcome = await saveTree(treeOf(await listing), link.all(), folder, {
      ...patience,
      onChecking: (done, total) => shown.showProgress(done, total, t.say('download.comparing')),
      onProgress: (done, total) => shown.showProgress(done, total),
      askToReplace: async (paths) => (await shown.ask(t.say('download.differ'), listOf(paths), answers)) === 1,
    });
    showOutcome(card, name, outcome);
  } catch (error) {
    card ??= new SaveCard(CARD_KEY, '', '', stop);
    const advice = t.say('download.goOnLater');
    if (stop.signal.aborted) card.end('unconfirmed', `${t.say('download.stopped')} ${advice}`);
    else card.end('failed', `${t.say('download.notAllSaved')} ${describeFailure(error)}`, make('p', {}, advice));
    reloadIfLocked(error);
  } finally {
    stop.abort();
  }
}

export function savePlainLink(choice: Choice, { source, usesTickets }: PageLink): Promise<void> {
  const link = new LinkReader(new URL(source, location.href), usesTickets);
  return saveToFolder(choice, { link, treeOf: plainTree, describeFailure: describeDownloadFailure });
}
