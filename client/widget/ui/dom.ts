// Small tools for building and updating elements. Text only ever becomes text nodes.

type Child = Node | string;

/** Creates an element. `names` become both its classes and its `part` names, and so are public. */
export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  names = '',
  attributes: Record<string, string> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  if (names) set(element, { class: names, part: names });
  set(element, attributes);
  element.append(...children);
  return element;
}

/** Sets only the attributes that differ, so that screen readers and selections are not disturbed. */
export function set(element: Element, attributes: Record<string, string | number | null>): void {
  for (const [name, value] of Object.entries(attributes)) {
    if (value === null) element.removeAttribute(name);
    else if (element.getAttribute(name) !== String(value)) element.setAttribute(name, String(value));
  }
}

export function write(element: Element, text: string): void {
  if (element.textContent !== text) element.textContent = text;
}

/** Shows the element with this text, or hides it when there is none. */
export function show(element: HTMLElement, text: string | false | undefined): void {
  element.hidden = !text;
  write(element, text || '');
}

/** Makes `children` the parent's children without moving those in place, which would lose the focus. */
export function arrange(parent: Element, children: Element[]): void {
  for (const child of Array.from(parent.children)) if (!children.includes(child)) child.remove();
  children.forEach((child, index) => {
    if (parent.children[index] !== child) parent.insertBefore(child, parent.children[index] ?? null);
  });
}

/** Gives one view for each item, in the items' order. `views` keeps them between calls. */
export function viewsFor<Item, View>(
  views: Map<Item, View>,
  items: readonly Item[],
  make: (item: Item) => View,
): View[] {
  for (const item of views.keys()) if (!items.includes(item)) views.delete(item);
  return items.map((item) => {
    const view = views.get(item) ?? make(item);
    views.set(item, view);
    return view;
  });
}

export function button(names: string, act: () => void, ...children: Child[]): HTMLButtonElement {
  const element = h('button', `button ${names}`, { type: 'button' }, ...children);
  element.addEventListener('click', act);
  return element;
}

/** Names a button that shows only an icon. */
export const label = (element: Element, text: string): void => set(element, { 'aria-label': text, title: text });

const ICONS = {
  upload: 'M12 15V4M7.5 8.5 12 4l4.5 4.5M4 15v2a3 3 0 0 0 3 3h10a3 3 0 0 0 3-3v-2',
  file: 'M14 3H8a2 2 0 0 0-2 2v14a2 2 0 0 0 2 2h9a2 2 0 0 0 2-2V8zM14 3v5h5',
  folder: 'M3 7a2 2 0 0 1 2-2h4l2 3h8a2 2 0 0 1 2 2v7a2 2 0 0 1-2 2H5a2 2 0 0 1-2-2z',
  pause: 'M9 6v12M15 6v12',
  resume: 'M8 5.5v13l10-6.5z',
  check: 'm5 12.5 5 5L19 7',
  close: 'M6 6l12 12M18 6 6 18',
  retry: 'M19 13a7 7 0 1 1-2-6l2 2M19 4v5h-5',
};

export function icon(name: keyof typeof ICONS): SVGSVGElement {
  const namespace = 'http://www.w3.org/2000/svg';
  const svg = document.createElementNS(namespace, 'svg');
  set(svg, { viewBox: '0 0 24 24', 'aria-hidden': 'true' });
  set(svg.appendChild(document.createElementNS(namespace, 'path')), { d: ICONS[name] });
  return svg;
}

/** Joins the facts that apply into one line. */
export const line = (...facts: (string | false | 0 | undefined)[]): string => facts.filter(Boolean).join(' · ');
