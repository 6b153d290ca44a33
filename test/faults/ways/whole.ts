// The ways in that take whole files in one request: a SOFT form, and a raw PUT.
import { equal } from 'node:assert/strict';
import { need } from '../../support/api.js';
import { md5 } from '../../support/data.js';

/** `parts` are `[name, value]` or `[name, bytes, filename]`. */
export function formMessage(path, parts, headers) {
  const boundary = 'boundary-of-the-fault-run';
  const pieces = parts.flatMap(([name, value, filename]) => {
    const disposition = `form-data; name="${name}"${filename ? `; filename="${filename}"` : ''}`;
    return [`--${boundary}\r\nContent-Disposition: ${disposition}\r\n\r\n`, filename ? value : String(value), '\r\n'];
  });
  const body = Buffer.concat([...pieces, `--${boundary}--\r\n`].map((piece) => Buffer.from(piece)));
  const type = `multipart/form-data; boundary=${boundary}`;
  return { method: 'POST', path, body, headers: { ...headers, 'content-type': type } };
}

/** A form carries no checksum, so its bytes are never flipped. */
export async function sendForm(owner) {
  const { dice, network } = owner;
  const files = Array.from({ length: dice.between(1, 3) }, (_, index) => [`${index}.bin`, dice.content()]);
  const parts = [...files.map(([name, bytes]) => ['_soft_filename', bytes, name]), ['note', 'after the files']];
  await owner.keep({ transfer: need(200, await network.send(formMessage('/perl/soft/ul.pl', parts))), files });
}

export async function sendRaw(owner) {
  const body = owner.dice.content();
  const headers = { ...owner.headers, accept: 'application/json', 'content-md5': md5(body) };
  for (;;) {
    let flipped = false;
    const onFlip = () => (flipped = true);
    const answer = await owner.network.send({ method: 'PUT', path: '/put/raw.bin', headers, body, onFlip });
    // After a wait for the scan, the answer comes from the pending URL.
    if (answer.status === (answer.text.startsWith('GET') ? 200 : 201))
      return owner.keep({ transfer: answer.json, files: [['raw.bin', body]] });
    equal(answer.json.code, flipped && 'checksum_mismatch');
  }
}
