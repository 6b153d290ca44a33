/** What has been opened, to be closed in reverse order. */
export class Resources {
  private readonly opened: { close(): unknown }[] = [];

  keep<T extends { close(): unknown }>(resource: T): T {
    this.opened.unshift(resource);
    return resource;
  }

  async close(): Promise<void> {
    for (const resource of this.opened.splice(0)) await resource.close();
  }
}
