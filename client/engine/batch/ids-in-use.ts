import type { Entry } from './files.js';

/**
 * The tabs of one site share an owner, and the server gives an owner's equal files the same ids. So a batch asks on this
 * channel before it frees any: it posts `null`, and each running batch answers with the ids that it uses.
 */
export const IDS_CHANNEL = 'softdrop:ids';

export const idsOf = (entries: readonly Entry[]): (string | undefined)[] =>
  entries.flatMap(({ uploadId, fileId }) => [uploadId, fileId]);

/** Answers until the channel that it gives is closed. */
export function reportIds(entries: () => readonly Entry[]): BroadcastChannel {
  const channel = new BroadcastChannel(IDS_CHANNEL);
  channel.onmessage = ({ data }) => {
    if (data === null) channel.postMessage(idsOf(entries()));
  };
  return channel;
}
