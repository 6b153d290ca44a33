import { accessOf, optionsOf, submissionOf, type Access, type SendValues } from '../../../shared/send-form.js';
import type { Withdrawal } from '../../../shared/wire-lists.js';
import type { SoftDropElement } from '../../widget/index.js';
import { forgetUploadsOf } from '../../widget/features/restore/place.js';
import { find } from '../common/dom.js';
import { t } from '../common/texts.js';
import { widgetStrings } from '../common/widget-strings.js';
import { describeFiles } from './describe-files.js';
import { DraftLink } from './draft-link.js';
import { endDraft, newDraftId, newKey, type Draft, type Order } from './drafts.js';

/** What carries over from one sending to the next, or is filled in from the start. */
const DEFAULT_FIELDS = ['senderName', 'senderEmail', 'keepDays', 'encrypt'];

/** The files and the form's values behind one link. Each has a widget of its own, so that two never mix. */
export class Sending {
  readonly id: string;
  readonly widget: SoftDropElement;
  readonly link: DraftLink;
  values: SendValues;
  /** It had a password before a reload, and the sender has not said to go without one. */
  passwordExpected: boolean;
  /** While it is `sending`, its files and options are fixed. `checking`: only the server knows whether it was sent. */
  phase: 'unsent' | 'sending' | 'checking' = 'unsent';
  /** From the first press of Send. A later press repeats the order's key, so a draft never makes two links. */
  order: Order | undefined;
  /** Set if a cancel has deleted a transfer that had already been made. */
  withdrawal: Withdrawal | undefined;
  /** A restored widget lists its files only after a moment. */
  private hadFiles: boolean;

  constructor({
    id = newDraftId(),
    values = {},
    hadPassword = false,
    hasFiles = false,
    order,
    earlyLink,
  }: Partial<Draft>) {
    this.link = new DraftLink(earlyLink);
    this.order = order;
    this.id = id;
    this.values = values;
    this.passwordExpected = hadPassword;
    this.hadFiles = hasFiles;
    const { content } = find<HTMLTemplateElement>('#widget');
    this.widget = document.importNode(content, true).firstElementChild as SoftDropElement;
    // The widget keeps its unfinished upload under its id.
    this.widget.id = `sending-${id}`;
    this.widget.encrypt = !!values.encrypt;
    // If an order has taken the address, reserving it again would give another.
    if (!order) this.widget.earlyLinkKey = earlyLink?.key;
    this.widget.strings = widgetStrings();
    // The form shows the earlier options itself, and lets the sender change them.
    this.widget.addEventListener('softdrop:restore', (event) => event.preventDefault());
    this.widget.addEventListener('softdrop:add', () => (this.hadFiles = false));
    // Removing the last file is no cancel, so the link waits for the files that replace it.
    this.widget.addEventListener('softdrop:cancel', () => this.endLink());
  }

  get hasFiles(): boolean {
    return this.hadFiles || this.widget.files.length > 0 || this.widget.unfinished.length > 0;
  }

  get isBlank(): boolean {
    const filled = Object.entries(this.values).some(([name, value]) => value && !DEFAULT_FIELDS.includes(name));
    return !filled && !this.hasFiles && !this.passwordExpected && !this.order && !this.link.pageUrl;
  }

  get access(): Access {
    const access = accessOf(optionsOf(this.values));
    return { ...access, hasPassword: access.hasPassword || this.passwordExpected };
  }

  get draft(): Draft {
    const hadPassword = this.passwordExpected || !!this.values.password;
    const { id, values, hasFiles, order, link } = this;
    return { id, values, hadPassword, hasFiles, order, earlyLink: link.saved };
  }

  /** Fixes the files and the options. The link is made as soon as the files have arrived. */
  send(): void {
    this.phase = 'sending';
    this.order ??= { key: newKey() };
    this.withdrawal = undefined;
    this.passwordExpected = false;
    if (!this.values.private) this.widget.earlyLinkKey = this.link.expect();
    this.link.saved.filesName = describeFiles(this.widget.files.map(({ path }) => path));
    void this.widget.upload({ ...submissionOf(this.values, t.language), idempotencyKey: this.order.key });
  }

  /** Takes Send back. Gives false when that is too late. */
  unsend(): boolean {
    if (this.phase === 'sending' && this.widget.reopen()) this.phase = 'unsent';
    return this.phase === 'unsent';
  }

  /** Whatever the order has made is to be deleted, even after a reload. */
  cancelOrder(): void {
    if (this.order) this.order.cancelled = true;
    this.endLink();
  }

  endLink(): void {
    this.widget.earlyLinkKey = undefined;
    this.link.end();
  }

  /** The server has said that the order has no transfer, or has none any more. */
  markUnsent(withdrawal: Withdrawal | undefined): void {
    this.phase = 'unsent';
    this.withdrawal ??= withdrawal;
    if (withdrawal) this.endLink();
    this.widget.earlyLinkKey = this.link.saved.key;
    if (withdrawal || this.order?.cancelled) this.order = undefined;
  }

  /** Removes all that the browser keeps of it, once it has its link or has been discarded. */
  end(): void {
    this.order = undefined;
    this.widget.noRestore = true;
    endDraft(this.id);
    void forgetUploadsOf(this.widget.id);
  }
}
