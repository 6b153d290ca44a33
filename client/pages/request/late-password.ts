// The owner may set or change a request's password while a guest's page is open. The page then asks for it in place.
import type { Unlocked } from '../../../shared/wire-requests.js';
import type { SoftDropElement } from '../../widget/index.js';
import { apiAs } from '../common/api.js';
import { find, make, messageOf } from '../common/dom.js';
import type { FilesMistake } from '../common/files-mistake.js';
import { t } from '../common/texts.js';
import { requestToken } from './receipt.js';

const call = apiAs(() => ({}));

export class LatePassword {
  private readonly input = make('input', { type: 'password', required: true, autocomplete: 'off' });
  private readonly field = make('label', {}, t.say('site.password'), this.input);
  private unlocking: Promise<boolean> | undefined;

  constructor(
    private readonly widget: SoftDropElement,
    private readonly mistake: FilesMistake,
  ) {}

  /** For when the server has asked for the password. The guest may have typed it already, and pressed Retry. */
  ask(): void {
    if (this.input.value) return void this.unlock();
    if (!this.field.isConnected) find('#send-bar').before(this.field);
    this.input.focus();
  }

  /** If the password was asked for, exchanges it for a token and sends the failed files again. False if it is wrong. */
  async unlock(): Promise<boolean> {
    if (!this.field.isConnected) return true;
    return (this.unlocking ??= this.exchange().finally(() => (this.unlocking = undefined)));
  }

  private async exchange(): Promise<boolean> {
    try {
      const { token } = await call<Unlocked>('POST', 'unlock', { request: requestToken, password: this.input.value });
      this.widget.request = token;
    } catch (error) {
      this.mistake.show(messageOf(error));
      this.input.focus();
      return false;
    }
    this.field.remove();
    this.input.value = '';
    this.mistake.show(undefined);
    this.widget.retry();
    return true;
  }
}
