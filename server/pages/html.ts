/** Markup that is safe to put into a page. Only the `html` tag makes it. */
class Html {
  constructor(readonly markup: string) {}
}
export type { Html };

type Content = Html | string | number | false | null | undefined | readonly Content[];

function render(content: Content): string {
  if (content instanceof Html) return content.markup;
  if (content === false || content === null || content === undefined) return '';
  if (typeof content === 'object') return content.map(render).join('');
  return String(content).replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);
}

/** A template whose values are escaped, so that users' text stays text in an element or a quoted attribute. */
export function html(strings: TemplateStringsArray, ...values: Content[]): Html {
  return new Html(strings.map((markup, index) => markup + render(values[index])).join(''));
}

/** Data for a page's script. Browsers do not run it, so the content security policy allows it. */
export function jsonScript(id: string, data: unknown): Html {
  const json = new Html(JSON.stringify(data).replaceAll('<', '\\u003c'));
  // prettier-ignore
  return html`<script type="application/json" id="${id}">${json}</script>`;
}
