import type { Problem } from '../../../shared/errors.js';

/** A failure that is worth another try, after `waitMs` if the server said so. */
export class Interruption extends Error {
  constructor(
    message: string,
    readonly waitMs?: number,
    readonly problem?: Problem,
  ) {
    super(message);
  }
}

/** An answer that waiting will not change. It has no `problem` if something other than Softdrop gave it. */
export class DownloadRefused extends Error {
  constructor(
    message: string,
    readonly status: number,
    readonly problem?: Problem,
  ) {
    super(message);
  }
}

export function notADownload(status: number): DownloadRefused {
  return new DownloadRefused('This address is not a Softdrop download link.', status);
}
