import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';

const AXE = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8');

/** Runs in the page. Frames are left out, since ours hold only what people have sent. */
async function runAxe({ within = document, ...options }) {
  const { violations } = await window.axe.run(within, { iframes: false, resultTypes: ['violations'], ...options });
  return violations.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html}: ${node.failureSummary}`));
}

/** What axe finds wrong with the page, a line for each fault. `within` is a selector; other options are axe's own. */
export async function violationsOn(page, options = {}) {
  // Loading axe takes longer than running it, so a document loads it once.
  if (!(await page.evaluate(() => 'axe' in window))) await page.evaluate(AXE);
  return page.evaluate(runAxe, options);
}
