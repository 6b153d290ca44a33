// What carries over from one sending to the next, and across a reload of an empty form.
import type { SendValues } from '../../../shared/send-form.js';
import { Stored } from '../common/storage.js';

const sender = new Stored<SendValues>('localStorage', 'sender');
/** A file leaves as soon as it is dropped, so the Encrypt switch must never go off by itself. */
const switches = new Stored<SendValues>('sessionStorage', 'switches');

export function remember({ senderName, senderEmail, encrypt }: SendValues): void {
  sender.write({ senderName, senderEmail });
  // Only the sender turns it off, and not an older sending that comes back into the form.
  if (encrypt) switches.write({ encrypt });
}

export function forgetEncrypt(): void {
  switches.remove();
}

export function rememberedValues(): SendValues {
  return { ...sender.read(), ...switches.read() };
}
