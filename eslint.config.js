import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

const TESTS = ['**/*.test.ts'];

/** Imports point one way: code in `folders` may not import from the `forbidden` ones. */
function layer(folders, forbidden) {
  const pattern = { regex: `^\\.\\.?/(.*/)?(${forbidden.join('|')})/`, message: 'See docs/architecture.md.' };
  return {
    files: folders.map((folder) => `${folder}/**/*.ts`),
    ignores: TESTS,
    rules: { 'no-restricted-imports': ['error', { patterns: [pattern] }] },
  };
}

export default defineConfig(
  globalIgnores(['client/engine/hashing/worker-source.js', 'dist', 'data', 'test-results']),
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: { ...globals.node, ...globals.browser } } },
  {
    files: ['{shared,server,client}/**/*.ts'],
    ignores: TESTS,
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-non-null-assertion': 'error',
      // Fastify plugins and implementations of asynchronous interfaces are async whether they wait or not.
      '@typescript-eslint/require-await': 'off',
    },
  },
  layer(['shared'], ['server', 'client']),
  layer(['client/engine'], ['server', 'widget', 'pages']),
  layer(['client/widget'], ['server', 'pages']),
  layer(['client/pages'], ['server']),
  layer(['server/routes', 'server/http'], ['client', 'cli']),
  layer(
    ['uploads', 'files', 'transfers', 'archive', 'notices', 'forms', 'pages'].map((name) => `server/${name}`),
    ['client', 'cli', 'routes', 'http'],
  ),
  layer(
    ['server/store', 'server/db'],
    ['client', 'cli', 'routes', 'http', 'uploads', 'files', 'transfers', 'archive', 'notices', 'forms', 'pages'],
  ),
);
