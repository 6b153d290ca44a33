// The recipient's page of an encrypted transfer. The key comes from the link's fragment, which browsers never send.
import { MANIFEST_POSITION, type EncryptedPageData } from '../../shared/encrypted.js';
import { identitiesIn } from '../engine/encryption/age/keys.js';
import { DecryptionError } from '../engine/encryption/errors.js';
import { EncryptedContents } from '../engine/encryption/receiving/contents.js';
import { find } from './common/dom.js';
import { t } from './common/texts.js';
import { showContents } from './encrypted/contents-view.js';
import { describeFailure } from './encrypted/failures.js';
import { Source } from './encrypted/source.js';

const data = JSON.parse(find('#transfer').textContent) as EncryptedPageData;
const source = new Source(data.source);
const form = find<HTMLFormElement>('#key-form');
const field = find<HTMLInputElement>('#key-form input');

function refuse(problem: string, { asksForKey }: { asksForKey: boolean }): void {
  find('#opening').hidden = true;
  find('#open-problem').textContent = problem;
  form.hidden = !asksForKey;
}

async function open(key: string): Promise<void> {
  if (!isSecureContext) return refuse(t.say('encryption.insecure'), { asksForKey: false });
  const identities = await identitiesIn(key);
  if (identities.length === 0) {
    return refuse(t.say(key.length > 1 ? 'encryption.keyIncomplete' : 'encryption.keyMissing'), { asksForKey: true });
  }
  form.hidden = true;
  try {
    const contents = await EncryptedContents.open(source.preview(MANIFEST_POSITION), identities);
    if (contents.manifest.files.length + 1 !== data.entries) throw new DecryptionError('damaged');
    showContents(contents, source, data);
  } catch (error) {
    refuse(describeFailure(error), { asksForKey: error instanceof DecryptionError && error.code === 'wrong_key' });
  }
}

form.addEventListener('submit', (event) => {
  event.preventDefault();
  void open(field.value).then(() => find(form.hidden ? '#opened h1' : '#key-form input').focus());
});
// Pasting the whole link over one that lacks its key loads no new page.
addEventListener('hashchange', () => find('#opened').hidden && location.reload());
void open(location.hash);
