// Compares what is public with the files in record/. `npx vitest run test/surface -u` writes them again.
import { beforeAll, expect, test } from 'vitest';
import { describeCommands, describeSettings } from './command.js';
import { describePackage, loadProgram } from './package.js';
import { describeErrors, describeRoutes } from './routes.js';
import { describeMetrics, describeWebhooks } from './signals.js';
import { describeWidget } from './widget.js';

const KINDS = {
  package: describePackage,
  commands: describeCommands,
  settings: describeSettings,
  routes: describeRoutes,
  errors: describeErrors,
  webhooks: describeWebhooks,
  metrics: describeMetrics,
  widget: describeWidget,
};

let program;
beforeAll(() => void (program = loadProgram()));

test.each(Object.keys(KINDS))('the surface is as recorded: %s', async (kind) => {
  await expect(`${await KINDS[kind](program)}\n`).toMatchFileSnapshot(`record/${kind}.txt`);
});
