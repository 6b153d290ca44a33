// The owner may set or change a request's password while a guest's page is open. The page then asks for it in place.
import type { Unlocked } from '../../../shared/wire-requests.js';
import type { SoftDropElement } from '../../widget/index.js';
import { apiAs } from '../common/api.js';
import { find, make } from '../common/dom.js';
import { t } from '../common/texts.js';
import { requestToken } from './receipt.js';

const call = apiAs(() => ({}));

export class LatePassword {
  private readonly input = make('input', { type: 'password', required: true, autocomplete: 'off' });
  private readonly field = make('label', {}, t.say('site.password'), this.input);

  constructor(private readonly widget: SoftDropElement) {}

  ask(): void {
    if (this.field.isConnected) return;
    find('#mistake').before(this.field);
    this.input.focus();
  }

  /** If the password was asked for, exchanges it for a token and sends the failed files again. Throws if it is wrong. */
  async unlock(): Promise<void> {
    if (!this.field.isConnected) return;
    const { token } = await call<Unlocked>('POST', 'unlock', { request: requestToken, password: this.input.value });
    this.field.remove();
    this.input.value = '';
    this.widget.request = token;
    this.widget.retry();
  }
}
