// The other names of media types, which load when a widget has `accept`. Until then a type has its own name alone.
let table: typeof import('../../../shared/type-aliases.js') | undefined;

export async function loadAliases(): Promise<void> {
  table ??= await import('../../../shared/type-aliases.js').catch(() => undefined);
}

export function aliasExtensions(pattern: string): string[] {
  return table?.aliasExtensions(pattern) ?? [];
}
