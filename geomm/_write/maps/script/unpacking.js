/* The arrays that packing.py writes. */

export function unpacked(text, Kind) {
  const letters = atob(text),
    bytes = new Uint8Array(letters.length);
  for (let k = 0; k < bytes.length; k++) bytes[k] = letters.charCodeAt(k);
  return new Kind(bytes.buffer);
}

/* x and y by turns. */
export function unpackedPoints({origin, offsets}) {
  return Float64Array.from(unpacked(offsets, Float32Array), (offset, k) => offset + origin[k % 2]);
}

/* The same result for each later call with this object. */
export function once(make) {
  const known = new WeakMap();
  return (key) => {
    if (!known.has(key)) known.set(key, make(key));
    return known.get(key);
  };
}
