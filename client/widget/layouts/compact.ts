// The compact layout: a zone of one line, and below it a row for each file or folder.
import { AttachmentLayout } from './attachments.js';
import type { Rendering } from './layout.js';

export class CompactLayout extends AttachmentLayout {
  render(): Rendering {
    const { formWaits, view } = this.host;
    this.list.update(this.items(), { hasRows: true, hasUpload: true });
    view.zone.element.classList.toggle('waits', formWaits);
    return { elements: [this.list.element], zone: { prompt: formWaits ? 'formWaits' : undefined } };
  }
}
