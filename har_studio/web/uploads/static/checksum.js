/** CRC-32, as zlib computes it. The browser's own hashes are missing on pages without HTTPS. */

const BLOCK_BYTES = 2 ** 22;
const TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let value = byte;
  for (let bit = 0; bit < 8; bit++) value = value & 1 ? 0xedb88320 ^ (value >>> 1) : value >>> 1;
  return value;
});

/**
 * Returns the checksum of a blob's bytes, continued from that of the bytes before them.
 * @param {Blob} blob @param {number} before @param {(share: number) => void} progress
 */
export async function checksum(blob, before = 0, progress = () => {}) {
  let value = before;
  for (let at = 0; at < blob.size; at += BLOCK_BYTES) {
    progress(at / blob.size);
    value = crc32(new Uint8Array(await blob.slice(at, at + BLOCK_BYTES).arrayBuffer()), value);
  }
  return value;
}

/** @param {Uint8Array} bytes @param {number} before */
function crc32(bytes, before) {
  let value = ~before;
  for (let at = 0; at < bytes.length; at++) {
    value = TABLE[(value ^ bytes[at]) & 255] ^ (value >>> 8);
  }
  return ~value >>> 0;
}
