// Names a transfer's folder below the target, from DELIVER_PATH.
import type { Field } from '../../shared/wire.js';
import type { TransferRow } from '../db/tables.js';
import { cleanPath } from '../files/paths.js';
import { userOf } from '../limits/sender.js';
import { foldersOfTemplate, PLACEHOLDER } from '../settings/delivery-kinds.js';
import { isoTime } from '../support/time.js';

/** A long value must not push what follows it, such as the id, out of the folder's name. */
const MAX_VALUE_BYTES = 120;
const ID_SUFFIX_LENGTH = 8;

type Facts = Pick<TransferRow, 'id' | 'createdAt' | 'owner' | 'requestId'>;

function shortened(value: string): string {
  return value.slice(0, new TextEncoder().encodeInto(value, new Uint8Array(MAX_VALUE_BYTES)).read);
}

/** Whatever a sender typed, each folder of the template gives exactly one folder, and no hidden one. */
export function folderPathOf(template: string, transfer: Facts, fields: readonly Field[]): string[] {
  const values: Record<string, string | null> = {
    id: transfer.id,
    date: isoTime(transfer.createdAt).slice(0, 10),
    owner: userOf(transfer.owner) ?? 'anonymous',
    request: transfer.requestId,
  };
  const fieldValue = (wanted: string): string | undefined =>
    fields.find(([name, value]) => name === wanted && value.trim())?.[1];
  const fill = (_: string, name: string | undefined, field: string): string =>
    shortened((name ? values[name.toLowerCase()] : fieldValue(field))?.trim() || 'none');
  return foldersOfTemplate(template).map((folder) =>
    cleanPath(folder.replace(PLACEHOLDER, fill).replace(/[/\\]|^\./g, '_')),
  );
}

/** The names to try for a folder. Counting up from 2 would take a look at each of the folders that came before. */
export function* namesFor(name: string, transferId: string): Generator<string, never> {
  yield name;
  const withId = `${name}-${transferId.slice(0, ID_SUFFIX_LENGTH)}`;
  yield withId;
  for (let number = 2; ; number++) yield `${withId}-${number}`;
}
