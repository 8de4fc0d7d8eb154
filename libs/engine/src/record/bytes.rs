//! The bytes of keys: hashed as Java does it, and packed so that they sort.

/// Ends the greatest key in the wrapper of a combiner's record. It sorts after that key's own records, and before any longer key.
pub const MARK: [u8; 2] = [1, 0];

/// Java's hash, which reads bytes as signed.
#[inline]
pub(super) fn hash(start: i32, bytes: &[u8]) -> i32 {
    bytes.iter().fold(start, |hash, &byte| hash.wrapping_mul(31).wrapping_add((byte as i8).into()))
}

/// Appends bytes and a closing zero in a way that keeps their order: 0 and 1 become 1 1 and 1 2.
#[inline]
pub(super) fn push_closed(out: &mut Vec<u8>, bytes: &[u8]) {
    if mapreduce::find_near([0, 1], bytes).is_none() {
        out.extend_from_slice(bytes);
    } else {
        for &byte in bytes {
            if byte < 2 { out.extend([1, byte + 1]) } else { out.push(byte) }
        }
    }
    out.push(0);
}

/// The record within a wrapper, given the wrapper from the end of its key on.
pub fn unwrap(rest: &[u8]) -> Option<&[u8]> {
    rest.strip_prefix(&MARK)?.get(2 * size_of::<u64>()..)
}
