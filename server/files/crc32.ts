// The CRC-32 of two pieces follows from each piece's CRC and the second one's length, by arithmetic on polynomials.
// Bit 31 holds the coefficient of x^0, as in zlib.
const POLYNOMIAL = 0xedb88320;
const ONE = 0x80000000;
const X_TO_THE_8 = 0x00800000;

function multiply(a: number, b: number): number {
  let product = 0;
  for (let rest = a, shifted = b; rest !== 0; rest <<= 1) {
    if (rest & ONE) product ^= shifted;
    shifted = (shifted >>> 1) ^ (shifted & 1 ? POLYNOMIAL : 0);
  }
  return product >>> 0;
}

/** What appending `length` bytes multiplies a CRC by. */
function shiftFor(length: number): number {
  let shift = ONE;
  for (let rest = length, square = X_TO_THE_8; rest > 0; rest = Math.floor(rest / 2)) {
    if (rest % 2 === 1) shift = multiply(shift, square);
    square = multiply(square, square);
  }
  return shift;
}

/** The CRC-32 of consecutive pieces, without reading them again. */
export function combineCrc32(pieces: Iterable<{ size: number; crc32: number }>): number {
  let [total, lastSize, shift] = [0, 0, ONE];
  for (const { size, crc32 } of pieces) {
    if (size !== lastSize) [lastSize, shift] = [size, shiftFor(size)];
    total = (multiply(total, shift) ^ crc32) >>> 0;
  }
  return total;
}
