// Makes sure that a resumed upload's link is never less protected than it would have been before the reload.
import type { Submission, TransferOptions } from '../../../engine/index.js';
import {
  protectionOf,
  restrictionsOf,
  stricterThan,
  strictestProtection,
  type Protection,
} from '../../../engine/restore/protection.js';
import { softFieldsOf } from '../../forms.js';
import { optionsInAttributes, optionsInFields } from '../../options/text-options.js';
import type { Words } from '../../text/words.js';
import type { PendingTransfer } from '../../transfers/pending-transfer.js';
import { mergeOptions, optionsIn, pairsOf } from '../../transfers/submission.js';
import type { UploadDetails } from '../../types.js';
import type { Widget } from '../../widget.js';

const inherited = new WeakMap<PendingTransfer, Protection>();

export const inheritedBy = (pending: PendingTransfer): Protection | undefined => inherited.get(pending);

/** Gives a transfer the protection that its files had on an earlier visit. */
export function inherit({ emit }: Widget, pending: PendingTransfer, protections: Protection[]): void {
  const earlier = strictestProtection([...protections, inherited.get(pending) ?? {}]);
  inherited.set(pending, earlier);
  const detail = { options: restrictionsOf(earlier), hasPassword: !!earlier.hasPassword };
  // Deferred, because a listener may change the widget, which is in the middle of an update.
  queueMicrotask(() => {
    // By cancelling the event, a page says that it has shown the earlier options to the visitor, who may change them.
    if (!emit('restore', detail)) inherited.delete(pending);
  });
}

/** A mistake in the attributes is not reported here, but when the link is to be made. */
function usableOptionsInAttributes(element: Element): TransferOptions {
  try {
    return optionsInAttributes(element);
  } catch {
    return {};
  }
}

/** The protection that a link would get now, as far as can be told without calling the page's functions. */
export function currentProtection({ settings, form }: Widget, fixed: UploadDetails = {}): Protection {
  const fields = fixed.fields ?? settings.fields ?? [];
  const given = fixed.options ?? settings.options;
  const unknown = typeof given === 'function';
  const options = mergeOptions(
    optionsInFields([...(form ? softFieldsOf(form) : []), ...(typeof fields === 'object' ? pairsOf(fields) : [])]),
    usableOptionsInAttributes(settings),
    unknown ? undefined : given,
  );
  return { ...protectionOf(options), unknown };
}

/** Whether a link would get any field or option. A reload may lose those, so the visitor then has to confirm the link. */
export function hasDetails({ settings, form }: Widget, fixed?: UploadDetails): boolean {
  const { fields, options } = settings;
  if (form || fixed || typeof fields === 'function' || typeof options === 'function') return true;
  return (
    pairsOf(fields ?? []).length > 0 ||
    Object.keys(mergeOptions(usableOptionsInAttributes(settings), options)).length > 0
  );
}

/** Adds the earlier restrictions to the page's options. If that is not enough, it throws with what the visitor must do. */
export function protect(submission: Submission, earlier: Protection, words: Words): Submission {
  const current = optionsIn(submission);
  const stricter = stricterThan(current, earlier);
  const tightened = { ...submission, options: { ...submission.options, ...stricter } };
  if (current.password || current.private || stricter.private) return tightened;
  if (earlier.hasPassword) throw new Error(words.say('passwordAgain'));
  if (earlier.unknown) {
    // The earlier options cannot be compared, so the visitor is asked to check, and a retry goes through.
    earlier.unknown = false;
    throw new Error(words.say('checkOptions'));
  }
  return tightened;
}
