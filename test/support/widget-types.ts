// Compiled, never run: what a page's author writes, and some mistakes that the types must catch.
import type { Strings } from 'softdrop/widget';

const widget = document.createElement('soft-drop');
widget.maxFileSize = '10MB';
widget.manual = true;
widget.token = async () => 'jwt';
widget.validate = (file) => file.size > 0 || 'It is empty.';
widget.strings = { files: { one: 'a file', other: '{count} files' } } satisfies Partial<Strings>;
widget.addEventListener('softdrop:complete', ({ detail }) => detail.files[0]?.md5.toUpperCase());
document.addEventListener('softdrop:progress', ({ detail }) => detail.sent / detail.total);

// @ts-expect-error There is no such option.
widget.options = { keepWeeks: 1 };
// @ts-expect-error An error has no link.
widget.addEventListener('softdrop:error', ({ detail }) => detail.url);
