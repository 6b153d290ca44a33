/**
 * Gives a function that styles a shadow root. A constructed sheet needs no `style-src` in the page's policy, but works
 * in one document only, and is dropped when its element moves to another. So call the function again after a move.
 */
export function styleSheet(css: string): (root: ShadowRoot) => void {
  const sheets = new WeakMap<Document, CSSStyleSheet>();
  return (root) => {
    const page = root.ownerDocument;
    if (!page.defaultView) return;
    let sheet = sheets.get(page);
    if (!sheet) {
      sheet = new page.defaultView.CSSStyleSheet();
      sheet.replaceSync(css);
      sheets.set(page, sheet);
    }
    if (!root.adoptedStyleSheets.includes(sheet)) root.adoptedStyleSheets = [...root.adoptedStyleSheets, sheet];
  };
}
