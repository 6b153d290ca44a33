import { createInterface } from 'node:readline';

/** Asks on the terminal, without showing what is typed. Gives undefined when there is no terminal or no answer. */
export async function askPassword(prompt: string): Promise<string | undefined> {
  if (!process.stdin.isTTY || !process.stderr.isTTY) return undefined;
  const lines = createInterface({ input: process.stdin, terminal: true });
  process.stderr.write(prompt);
  const answer = await new Promise<string>((resolve) => lines.once('line', resolve).once('close', () => resolve('')));
  lines.close();
  process.stderr.write('\n');
  return answer || undefined;
}
