import type { BatchFiles } from './batch-files.js';
import type { Channel } from './channel.js';

/** What is needed to send one large file, or one pack of small ones. */
export interface SendContext {
  channel: Channel;
  files: BatchFiles;
  /** Aborted by a pause, a cancel, or the removal of the file. */
  signal: AbortSignal;
}
