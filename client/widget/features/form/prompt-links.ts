// In the compact and image layouts, has a file's link made as soon as the file is stored, so that a script which reads
// the form finds it. The link waits for the submit wherever it would matter that the form may change, or never be sent.
import { isTokenName } from '../../../../shared/soft-fields.js';
import type { Limits, Submission, TransferOptions } from '../../../engine/index.js';
import type { ListedFile } from '../../../engine/restore/records.js';
import { controlsOf } from '../../forms.js';
import { isSoftName, optionsInAttributes } from '../../options/text-options.js';
import type { PendingTransfer } from '../../transfers/pending-transfer.js';
import { mergeOptions, pairsOf } from '../../transfers/submission.js';
import type { UploadDetails } from '../../types.js';
import type { Widget } from '../../widget.js';
import type { Feature } from '../feature.js';

const isOptionField = (name: string): boolean => isSoftName(name) && !isTokenName(name);

/** What a link would be made with now. Undefined if that cannot be known before the submit, or if it would send a mail. */
function termsOf({ settings, form, layout }: Widget, fixed?: UploadDetails): { options: TransferOptions } | void {
  const fields = fixed?.fields ?? settings.fields ?? [];
  const given = fixed?.options ?? settings.options;
  if (!form || !layout.separatesFiles || settings.formFields?.trim()) return;
  if (typeof fields === 'function' || typeof given === 'function') return;
  try {
    const terms = { fields: pairsOf(fields), options: mergeOptions(optionsInAttributes(settings), given) };
    const names = [
      ...controlsOf(form).map((control) => control.getAttribute('name') ?? ''),
      ...terms.fields.map(([name]) => name),
    ];
    if (!names.some(isOptionField) && !terms.options.mailTo && !terms.options.notifySender) return terms;
  } catch {
    // The page's mistake is reported when the link is due.
  }
}

const jsonOf = (terms: object | void): string => (terms ? JSON.stringify(terms) : '');

export class PromptLinks implements Feature {
  readonly #widget: Widget;
  /** A link is asked for once for the same files. If its terms change afterwards, the next one waits for the submit. */
  readonly #askedFor = new WeakMap<PendingTransfer, ListedFile[]>();
  /** As JSON. */
  readonly #termsOfLink = new WeakMap<PendingTransfer, string>();
  #limitsRequest: Promise<Limits | undefined> | undefined;

  constructor(widget: Widget) {
    this.#widget = widget;
  }

  connected(signal: AbortSignal): void {
    const widget = this.#widget;
    // A page may change `fields` or `options` while the visitor types.
    const recheck = (): unknown => widget.queue.open.some((pending) => pending.isProvisional) && widget.changed();
    widget.settings.getRootNode().addEventListener('input', recheck, { signal });
  }

  update(): void {
    const widget = this.#widget;
    // Off the page, as after a router has moved on, the files stay an unfinished upload, which Back can bring back.
    const isShown = widget.settings.isConnected;
    // Read once for all, since a field can have a hundred transfers.
    let usualTerms: string | undefined;
    const termsJsonOf = ({ fixed }: PendingTransfer): string =>
      fixed ? jsonOf(termsOf(widget, fixed)) : (usualTerms ??= jsonOf(termsOf(widget)));

    for (const pending of widget.layout.separatesFiles && widget.form ? widget.queue.open : []) {
      const isNew = this.#askedFor.get(pending) !== pending.files.listing;
      // A waiting submit asks for the links itself, and withdraws that if it fails.
      const mayAsk = isShown && !widget.formWaits;
      if (!mayAsk) this.#askedFor.delete(pending);
      else this.#askedFor.set(pending, pending.files.listing);
      if (pending.isProvisional) this.#dropIfOutdated(pending, termsJsonOf(pending));
      else if (isNew && !pending.transfer && mayAsk && termsJsonOf(pending)) this.#ask(pending);
    }
  }

  /** Changes nothing. A submit may find the link still right under new terms, which are then the link's. */
  amendSubmission(submission: Promise<Submission>, pending: PendingTransfer): Promise<Submission> {
    this.#termsOfLink.set(pending, jsonOf(termsOf(this.#widget, pending.fixed)));
    return submission;
  }

  #ask(pending: PendingTransfer): void {
    const earlyLimits = this.#limits();
    pending.requestProvisionalLink(async () => {
      const limits = (await earlyLimits) ?? (await this.#limits());
      const terms = termsOf(this.#widget, pending.fixed);
      // After a reload, a folder may lack files until the visitor chooses it again.
      if (pending.files.restored?.missing.size || !this.#widget.settings.isConnected) return false;
      if (!terms || !limits) return false;
      const isForEver = limits.delivers || (limits.permanentLinks && terms.options.keepDays === undefined);
      return !isForEver;
    });
  }

  #dropIfOutdated(pending: PendingTransfer, terms: string): void {
    if (!this.#termsOfLink.has(pending)) {
      // A link from an earlier visit is first seen here.
      const { fields, options } = JSON.parse(pending.made?.submission ?? '{}') as Submission;
      this.#termsOfLink.set(pending, jsonOf({ fields, options }));
    }
    if (terms !== this.#termsOfLink.get(pending)) pending.dropLink();
  }

  /** The files of one choice share a request. A later choice asks again, since the token may have changed. */
  #limits(): Promise<Limits | undefined> {
    return (this.#limitsRequest ??= this.#widget
      .createClient()
      .limits()
      .catch(() => undefined)
      .finally(() => (this.#limitsRequest = undefined)));
  }
}
