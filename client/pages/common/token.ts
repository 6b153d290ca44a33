import { ROOT } from './api.js';

/** The field for a token. It remembers its value for as long as the tab is open, where the browser allows that. */
export class TokenField {
  private readonly key: string;

  constructor(
    private readonly input: HTMLInputElement,
    kind: 'sender' | 'admin',
  ) {
    this.key = `softdrop:${kind}-token:${ROOT}`;
    this.withStorage((storage) => (input.value ||= storage.getItem(this.key) ?? ''));
  }

  /** Without what comes along when a token is copied, and without what no header can carry. */
  get value(): string {
    return this.input.value.replace(/^\s*Bearer\s/i, '').replace(/[^!-~]/g, '');
  }

  get header(): { authorization: string } {
    return { authorization: `Bearer ${this.value}` };
  }

  remember(): void {
    this.withStorage((storage) => storage.setItem(this.key, this.value));
  }

  forget(): void {
    this.input.value = '';
    this.withStorage((storage) => storage.removeItem(this.key));
  }

  private withStorage(use: (storage: Storage) => unknown): void {
    try {
      use(sessionStorage);
    } catch {
      // Storage is blocked: the token lasts as long as the page.
    }
  }
}

/** The sender's, on a page of a service that asks for one. */
export function senderToken(): TokenField | undefined {
  const input = document.querySelector<HTMLInputElement>('#sign-in input');
  return input ? new TokenField(input, 'sender') : undefined;
}
