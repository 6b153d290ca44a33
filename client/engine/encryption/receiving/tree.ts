// An encrypted transfer as a tree to save. Its names and sizes come from the manifest, and never from the server.
import type { FileList } from '../../../../shared/wire-links.js';
import { entriesIn, type Tree, type TreeFile } from '../../receiving/folder/tree.js';
import { PREAMBLE_SIZE, sealedSizeOf } from '../age/pieces.js';
import { DecryptionError } from '../errors.js';
import type { ManifestFile } from '../manifest.js';
import type { EncryptedContents } from './contents.js';

export function encryptedTree(contents: EncryptedContents, list: FileList): Tree {
  const { manifest } = contents;
  const entries = entriesIn(list);
  const describedAt = ({ position }: TreeFile): ManifestFile => manifest.files[position - 1] as ManifestFile;
  const files = manifest.files.map(({ path, size }, index) => {
    const entry = entries[index + 1];
    if (entry?.size !== sealedSizeOf(size)) throw new DecryptionError('damaged');
    // The manifest goes with the first file, so that the whole zip is fetched.
    return { ...entry, path, size, start: index === 0 ? 0 : entry.start };
  });
  return {
    files,
    emptyFolders: manifest.folders,
    headSize: PREAMBLE_SIZE,
    open: (file, sealed) => contents.file(describedAt(file), sealed).chunks,
    asStored: (file, local, preamble) => contents.sealAgain(describedAt(file), local, preamble),
  };
}
