// Before version 4.1, jQuery's `serialize()` skips custom elements, and since then it joins their links into one entry.
// It asks `propHooks.elements` for a form's controls, so that hook gives it a hidden input for each link. The inputs
// never enter the page, where they would have the widget's name and take its place in `form.elements`.

type Controls = ArrayLike<Element> | undefined;
interface Hook {
  get?(element: Element, name: string): Controls | null;
}
interface JQuery {
  propHooks?: { elements?: Hook };
}

const readers = new WeakMap<Element, () => string[]>();
const hooked = new WeakSet<JQuery>();

/** `read` gives the links that the widget would submit. */
export function offerToJQuery(widget: Element, read: () => string[]): void {
  readers.set(widget, read);
}

function standInsFor(control: Element): Element[] {
  const read = readers.get(control);
  if (!read || control.matches(':disabled')) return [control];
  const [name, links] = [control.getAttribute('name') ?? '', read()];
  return (links.length > 0 ? links : ['']).map((value) =>
    Object.assign(document.createElement('input'), { type: 'hidden', name, value }),
  );
}

/** Does nothing unless the page has a global jQuery that has not been hooked yet. */
export function hookJQuery(page: Document): void {
  const globals = page.defaultView as { jQuery?: JQuery; $?: JQuery } | null;
  for (const jQuery of [globals?.jQuery, globals?.$]) {
    if (!jQuery?.propHooks || hooked.has(jQuery)) continue;
    hooked.add(jQuery);
    const earlier = jQuery.propHooks.elements;
    jQuery.propHooks.elements = {
      ...earlier,
      get(element, name) {
        const own = readers.has(element) ? [element] : (Reflect.get(element, name) as Controls);
        const controls = earlier?.get?.(element, name) ?? own;
        const all = Array.from(controls ?? []);
        return all.some((control) => readers.has(control)) ? all.flatMap(standInsFor) : controls;
      },
    };
  }
}
