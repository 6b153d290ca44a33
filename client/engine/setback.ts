/** How strongly a failure suggests that a proxy limits the size of bodies. Evidence adds up until it is `certain`. */
export const EVIDENCE = { none: 0, some: 2, certain: 6 } as const;

/** A request failed for a reason that may pass. The wait is over, and the caller should plan its next try. */
export class Setback extends Error {
  constructor(
    /** That a proxy refuses bodies of `size` bytes. */
    readonly evidence: number = EVIDENCE.none,
    readonly size = 0,
  ) {
    super();
  }
}
