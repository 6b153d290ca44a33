import { mkdirSync } from 'node:fs';

export async function buildBrowser() {
  mkdirSync('dist/browser', { recursive: true });
}
