// The recipient's page of an encrypted transfer. The key comes from the link's fragment, which browsers never send.
import { MANIFEST_POSITION, type EncryptedPageData } from '../../shared/encrypted.js';
import { identitiesIn } from '../engine/encryption/age/keys.js';
import { DecryptionError } from '../engine/encryption/errors.js';
import { EncryptedContents } from '../engine/encryption/receiving/contents.js';
import { LinkReader } from '../engine/receiving/link-reader.js';
import { find } from './common/dom.js';
import { allRequestIdentities } from './common/request-keys.js';
import { Stored } from './common/storage.js';
import { t } from './common/texts.js';
import { showContents } from './encrypted/contents-view.js';
import { describeFailure } from './encrypted/failures.js';

const data = JSON.parse(find('#transfer').textContent) as EncryptedPageData;
const source = new LinkReader(new URL(data.source, location.href), data.usesTickets);
const form = find<HTMLFormElement>('#key-form');
const field = find<HTMLInputElement>('#key-form input');
/** For a reload. It stays out of the address and the browser's history, since it may open more than this one link. */
const pasted = new Stored<string[]>('sessionStorage', 'pasted-key', data.isAnswer ? 'answers' : data.source);
let opening: Promise<void> | undefined;

function refuse(problem: string, { asksForKey }: { asksForKey: boolean }): void {
  find('#opening').hidden = true;
  find('#open-problem').textContent = problem;
  form.hidden = !asksForKey;
}

async function open(key: string, { isPasted = false } = {}): Promise<void> {
  if (!isSecureContext) return refuse(t.say('encryption.insecure'), { asksForKey: false });
  const isGiven = key.length > 1;
  // A request's key opens all its answers, so it stays out of the address and the browser's history.
  const usesKept = data.isAnswer && !isGiven;
  const given = usesKept ? allRequestIdentities() : await identitiesIn(key);
  const identities = isPasted ? given : [...given, ...(pasted.read() ?? [])];
  const noKey = t.say(usesKept ? 'encryption.requestKeyMissing' : 'encryption.keyMissing');
  if (identities.length === 0) return refuse(isGiven ? t.say('encryption.keyIncomplete') : noKey, { asksForKey: true });
  form.hidden = true;
  try {
    const contents = await EncryptedContents.open(source.preview(MANIFEST_POSITION), identities);
    if (contents.manifest.files.length + 1 !== data.entries) throw new DecryptionError('damaged');
    if (isPasted) pasted.write(given);
    showContents(contents, source, data);
  } catch (error) {
    const isWrongKey = error instanceof DecryptionError && error.code === 'wrong_key';
    refuse(isWrongKey && usesKept ? noKey : describeFailure(error), { asksForKey: isWrongKey });
  }
}

form.addEventListener('submit', (event) => {
  event.preventDefault();
  // A second press would fill the page twice.
  opening ??= open(field.value, { isPasted: true }).then(() => {
    opening = undefined;
    find(form.hidden ? '#opened h1' : '#key-form input').focus();
  });
});
// Pasting the whole link over one that lacks its key loads no new page.
addEventListener('hashchange', () => find('#opened').hidden && location.reload());
void open(location.hash);
