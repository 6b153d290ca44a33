import type { InlineAnswer } from '../../../shared/wire.js';
import type { AdvanceOrders } from '../batch/advance-order.js';
import type { BatchFiles } from '../batch/files.js';
import type { StoringRequest } from '../batch/inline-order.js';
import type { Channel } from '../transport/channel.js';
import type { Call } from '../transport/request.js';

/** Lets the request that stores a batch's last files make the transfer too. */
export interface InlineSubmitter {
  /** Whether a submit is waiting that could do so. */
  readonly wantsInlineOrder: boolean;
  /** Makes the request together with the order, if it can. If it returns false, the caller makes the request. */
  sendAsLast<Answer extends InlineAnswer>(request: StoringRequest<Answer>, signal: AbortSignal): Promise<boolean>;
  /** For when no submit is waiting. */
  readonly advance: Pick<AdvanceOrders, 'carry'>;
}

/** What is needed to send one large file, or one pack of small ones. */
export interface SendContext {
  channel: Channel;
  files: BatchFiles;
  /** Absent for a file that is sent outside any batch. */
  submitter: InlineSubmitter | undefined;
  /** Aborted by a pause, a cancel, or the removal of the file. */
  signal: AbortSignal;
  /** Whether the first bytes may leave before the server has said that it lacks them. */
  skipsCheck: boolean;
}

/** Has `send` make a request that stores files. If they are a batch's last, an order may go along in advance. */
export function sendStoring<Answer extends InlineAnswer>(
  { submitter }: SendContext,
  request: StoringRequest<Answer>,
  send: (call: Call) => Promise<Answer>,
): Promise<Answer> {
  return submitter ? submitter.advance.carry(request, send) : send(request.callWith());
}
