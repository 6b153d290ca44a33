import { html, type Html } from './html.js';

/** The field that unlocks a link or a file request. `problem` says why the last try failed. */
export function passwordField(label: string, problem: string | false): Html {
  return html`
    <label
      >${label}
      <input
        type="password"
        name="password"
        required
        autofocus
        autocomplete="off"
        ${problem && html`aria-invalid="true" aria-describedby="wrong"`}
    /></label>
    ${problem && html`<p id="wrong" class="problem" role="alert">${problem}</p>`}
  `;
}
