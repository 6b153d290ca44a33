// Brings a field's finished attachments back after Back, Forward or a reload, as browsers do with the text of a form.
//
// The browser's own restoring of forms covers neither a reload in Chromium nor a page that a library such as Turbo puts
// back. So the state is kept in `sessionStorage`, for one entry of the history and one field.
import { unsigned } from '../../../../shared/signed-urls.js';
import type { Submission } from '../../../engine/index.js';
import { isProtective, protectionOf, type Protection } from '../../../engine/restore/protection.js';
import { currentArrival } from '../../arrival.js';
import { actionOf, isSoftForm } from '../../forms.js';
import { encrypts } from '../../settings.js';
import { hasEnded, type MadeLink } from '../../transfers/link-maker.js';
import type { PendingTransfer } from '../../transfers/pending-transfer.js';
import { optionsIn } from '../../transfers/submission.js';
import type { ArrivedFile } from '../../transfers/transfer-files.js';
import type { Widget } from '../../widget.js';
import type { Feature } from '../feature.js';
import { inherit } from '../restore/protection.js';

interface Attachment {
  files: ArrivedFile[];
  emptyFolders: string[];
  protection: Protection;
  wasSent: boolean;
  /** Absent for a link with a password, which is never stored. The files then get a new link. */
  made?: MadeLink;
}

interface FieldState {
  /** The links that the page had set. If it now sets others, its record has changed, and nothing comes back. */
  given: string[];
  removed: string[];
  attachments: Attachment[];
}

function attachmentOf(pending: PendingTransfer, made: MadeLink): Attachment {
  const options = optionsIn(JSON.parse(made.submission) as Submission);
  return {
    files: Array.from(pending.files.keys, ([{ path, size, fileId = '' }, key]) => ({ key, path, size, fileId })),
    emptyFolders: [...pending.batch.folders],
    protection: protectionOf(options),
    wasSent: made.wasSent,
    made: options.password ? undefined : made,
  };
}

export class FormHistory implements Feature {
  readonly #widget: Widget;
  /** Nothing is written before the earlier state has been read. */
  #hasRead = false;
  /** Set while the earlier state waits for a page that sets its `value` late, as after fetching its record. */
  #awaitingValue: { isReload: boolean } | undefined;
  #written: { place: string; key: string; text: string } | undefined;
  /** Tells cheaply whether the state has to be written again. */
  #writtenOutline: string | undefined;

  constructor(widget: Widget) {
    this.#widget = widget;
  }

  connected(signal: AbortSignal): void {
    // A router may have changed the address since the last write.
    addEventListener('pagehide', () => this.#write(), { signal });
    // Deferred, since a framework may still be setting the value.
    queueMicrotask(() => {
      if (this.#hasRead) return;
      const arrival = currentArrival();
      if (arrival === 'reload' || arrival === 'back_forward') this.#read(arrival === 'reload');
      this.#hasRead = true;
      this.#widget.changed();
    });
  }

  update(): void {
    const { queue, value, settings } = this.#widget;
    if (!this.#hasRead || !settings.isConnected) return;
    const links = queue.transfers.flatMap(({ made }) =>
      made ? [made.transfer.id, made.wasSent, made.isProvisional] : [],
    );
    if (this.#awaitingValue && value.given.length > 0) return queueMicrotask(() => this.#readLate());
    // The visitor has not waited, and what they attach now takes the earlier state's place.
    if (links.length > 0) this.#awaitingValue = undefined;
    const outline = [this.#mayKeep, ...value.given, value.earlier.length, ...links].join();
    if (outline !== this.#writtenOutline) this.#write();
    this.#writtenOutline = outline;
  }

  /** An encrypted link holds its key, and the answer to a request is final. */
  get #mayKeep(): boolean {
    const { settings, form } = this.#widget;
    if (!form || isSoftForm(form) || settings.noRestore || settings.request || encrypts(settings)) return false;
    return (settings.getAttribute('autocomplete') ?? form.getAttribute('autocomplete')) !== 'off';
  }

  /** `place` is the key without the widget's position among those of its name. */
  get #address(): { place: string; key: string } | undefined {
    const { settings, form } = this.#widget;
    if (!form) return undefined;
    const { name, id, server } = settings;
    const widgets = Array.from((settings.getRootNode() as ParentNode).querySelectorAll('soft-drop'));
    const position = widgets
      .filter((other) => other.getAttribute('name') === name)
      .findIndex((other) => other === settings);
    const entry = (window as { navigation?: { currentEntry?: { key: string } | null } }).navigation?.currentEntry?.key;
    const parts = [entry, location.href, actionOf(form), server, id, name];
    return { place: JSON.stringify(parts), key: `softdrop:field:${JSON.stringify([...parts, position])}` };
  }

  #write(): void {
    const address = this.#hasRead && !this.#awaitingValue && this.#address;
    if (!address) return;
    const { queue, value } = this.#widget;
    const kept = new Set(value.earlier.map(({ link }) => link));
    const state: FieldState = {
      given: value.given.map(unsigned),
      removed: value.given.filter((link) => !kept.has(link)).map(unsigned),
      attachments: queue.transfers
        .toReversed()
        .flatMap((pending) => (pending.made ? [attachmentOf(pending, pending.made)] : [])),
    };
    try {
      // If rows have moved, another widget must not find this one's state at its earlier position.
      const last = this.#written;
      if (last?.place === address.place && sessionStorage.getItem(last.key) === last.text)
        sessionStorage.removeItem(last.key);
      // Also where nothing may be kept, since that may have been allowed before.
      sessionStorage.removeItem(address.key);
      if (!this.#mayKeep || (state.removed.length === 0 && state.attachments.length === 0)) return;
      this.#written = { ...address, text: JSON.stringify(state) };
      sessionStorage.setItem(address.key, this.#written.text);
    } catch {
      // Storage is blocked or full. The field then comes back as the page renders it.
    }
  }

  #stored(): FieldState | undefined {
    try {
      const key = this.#mayKeep && this.#address?.key;
      return key ? ((JSON.parse(sessionStorage.getItem(key) ?? 'null') as FieldState | null) ?? undefined) : undefined;
    } catch {
      return undefined;
    }
  }

  #read(isReload: boolean): void {
    const { value } = this.#widget;
    const state = this.#stored();
    if (state?.given.length && value.given.length === 0) this.#awaitingValue = { isReload };
    if (!state || state.given.join(' ') !== value.given.map(unsigned).join(' ')) return;
    // Pages reload themselves once a script has sent their form, and expect it to be empty then.
    const attachments = state.attachments.filter(({ wasSent }) => !wasSent || !isReload);
    // A saved file that was replaced must not go without its replacement.
    if (attachments.length === state.attachments.length) {
      value.removeEarlier(value.earlier.filter(({ link }) => state.removed.includes(unsigned(link))));
    }
    for (const attachment of attachments) this.#attach(attachment);
  }

  /** Runs after the page's new value has cleared the widget. */
  #readLate(): void {
    if (!this.#awaitingValue) return;
    const { isReload } = this.#awaitingValue;
    this.#awaitingValue = undefined;
    // After a click, the value may be that of another record.
    if (currentArrival()) this.#read(isReload);
    this.#widget.changed();
  }

  #attach(attachment: Attachment): void {
    const { files, emptyFolders, protection, made } = attachment;
    const widget = this.#widget;
    const pending = widget.queue.addTransfer(widget.createClient().batch());
    // The page may have forgotten a restriction, as a browser does the text of a password field.
    if (isProtective(protection)) inherit(widget, pending, [protection]);
    const added = files.map((file) => pending.files.addStored(file));
    pending.files.addEmptyFolders(emptyFolders);
    if (made) pending.adoptLink(made);
    pending.start();
    widget.emit('add', { files: added });
    if (made) void this.#replaceIfEnded(pending, made, attachment);
  }

  /** The files get a new link, or fail if the server has dropped them too. A submit checks for itself. */
  async #replaceIfEnded(pending: PendingTransfer, { transfer }: MadeLink, attachment: Attachment): Promise<void> {
    const { queue } = this.#widget;
    if (!(await hasEnded(transfer)) || pending.transfer !== transfer) return;
    if (!queue.open.includes(pending) || this.#widget.formWaits) return;
    queue.dismiss([pending]);
    this.#attach({ ...attachment, made: undefined });
  }
}
