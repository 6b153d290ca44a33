import type { Queries } from '../../db/database.js';
import type { TransferRow } from '../../db/tables.js';
import { searchWordsOf } from '../labels.js';

export const FILES_PER_PAGE = 200;

export interface ListedFile {
  position: number;
  path: string;
  size: number;
}

/** One page of the files of a transfer, or of those that match a search. */
export interface Listing {
  search: string;
  matches: number;
  /** Of this page, counted from 1. */
  number: number;
  pageCount: number;
  /** How many matches the pages before have. */
  first: number;
  files: ListedFile[];
}

async function positionsOf(queries: Queries, { id, fileCount }: TransferRow, words: string[]): Promise<number[]> {
  const all = Array.from({ length: fileCount }, (_, position) => position);
  if (words.length === 0) return all;
  const manifest = await queries
    .selectFrom('manifests')
    .select('searchText')
    .where('transferId', '=', id)
    .executeTakeFirst();
  const [, ...paths] = manifest?.searchText.split('\n') ?? [];
  return all.filter((position) => words.every((word) => paths[position]?.includes(word)));
}

/** A page number that is out of range gives the nearest page. */
export async function listFiles(
  queries: Queries,
  transfer: TransferRow,
  search: string,
  page: number,
): Promise<Listing> {
  const positions = await positionsOf(queries, transfer, searchWordsOf(search));
  const pageCount = Math.ceil(positions.length / FILES_PER_PAGE);
  const number = Math.max(1, Math.min(pageCount, Math.trunc(page) || 1));
  const first = (number - 1) * FILES_PER_PAGE;
  const listing = { search, matches: positions.length, number, pageCount, first };
  if (pageCount === 0) return { ...listing, files: [] };
  const files = await queries
    .selectFrom('entries')
    .innerJoin('files', 'files.id', 'entries.fileId')
    .select(['position', 'path', 'size'])
    .where('transferId', '=', transfer.id)
    .where('position', 'in', positions.slice(first, first + FILES_PER_PAGE))
    .orderBy('position')
    .execute();
  return { ...listing, files };
}
