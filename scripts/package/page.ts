// Compiled against the installed package, never run.
import { createClient } from 'softdrop/client';
import 'softdrop/widget';

const widget = document.createElement('soft-drop');
widget.addEventListener('softdrop:complete', ({ detail }) => detail.url.length);
widget.value = ['https://files.example.org/d/a?file=0'];

const transfer = await createClient({ server: location.origin }).batch().submit();
// @ts-expect-error A transfer has no such property.
console.log(transfer.link);
