/** For work that is worth a short wait and no more: gives undefined if it is late or fails. */
export function within<T>(milliseconds: number, work: Promise<T>): Promise<T | undefined> {
  const late = new Promise<undefined>((resolve) => setTimeout(resolve, milliseconds));
  return Promise.race([work, late]).catch(() => undefined);
}
