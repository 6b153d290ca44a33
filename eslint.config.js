import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';
import { importDirection } from './scripts/import-direction.js';

const TESTS = ['**/*.test.ts'];

export default defineConfig(
  globalIgnores(['client/**/*worker-source.js', 'dist', 'data', 'test-results']),
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: { ...globals.node, ...globals.browser } } },
  {
    files: ['{shared,server,client}/**/*.ts'],
    ignores: TESTS,
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { softdrop: { rules: { 'import-direction': importDirection } } },
    rules: {
      'softdrop/import-direction': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-non-null-assertion': 'error',
      // Fastify plugins and implementations of asynchronous interfaces are async whether they wait or not.
      '@typescript-eslint/require-await': 'off',
    },
  },
);
