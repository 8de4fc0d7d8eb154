//! How a job's lines become records: Hadoop's rules for keys, partitions and order.

use mapreduce::find_near;

use super::KeyFields;
use super::bytes::{hash, push_closed, unwrap};

/// The most reducers that a record's two bytes can name.
pub const MAX_REDUCERS: usize = u16::MAX as usize;

/// Where a line's key ends.
#[derive(Clone)]
pub struct Fields {
    pub separator: Vec<u8>,
    /// The key is all before this many separators. With none, the whole line is the key.
    pub count: usize,
}

impl Fields {
    /// With too few separators the value is empty.
    #[inline]
    pub fn split<'a>(&self, line: &'a [u8]) -> (&'a [u8], &'a [u8]) {
        let end = match (self.count.checked_sub(1), self.separator.as_slice()) {
            (None, _) => None,
            (Some(0), &[byte]) => find_near([byte], line),
            (Some(skipped), separator) => memchr::memmem::find_iter(line, separator).nth(skipped),
        };
        end.map_or((line, &[]), |end| (&line[..end], &line[end + self.separator.len()..]))
    }
}

/// All that decides which reducer gets a line, and when. Equal rules give Hadoop's part files.
pub struct Rules {
    /// Zero for a map-only job.
    pub reducers: usize,
    /// Keys are whole numbers in their shortest form, which sort and hash as Java's longs.
    pub number_keys: bool,
    pub map_output: Fields,
    /// How to read the combiner's lines, if there is one.
    pub combiner_output: Option<Fields>,
    /// What stands between key and value for the combiner and for the reducer.
    pub combiner_separator: Vec<u8>,
    pub reducer_separator: Vec<u8>,
    /// KeyFieldBasedPartitioner, where the default is HashPartitioner.
    pub partitioner: Option<KeyFields>,
    /// KeyFieldBasedComparator, where the default is the order of the key's bytes.
    pub comparator: Option<KeyFields>,
}

impl Rules {
    /// Tab-separated keys, and everything else as Hadoop has it unless told otherwise.
    pub fn plain(reducers: usize) -> Self {
        Self {
            reducers,
            number_keys: false,
            map_output: Fields { separator: b"\t".into(), count: 1 },
            combiner_output: None,
            combiner_separator: b"\t".into(),
            reducer_separator: b"\t".into(),
            partitioner: None,
            comparator: None,
        }
    }

    #[inline]
    pub(crate) fn partition(&self, key: &[u8]) -> usize {
        if self.reducers == 1 {
            return 0;
        }
        let hash = match &self.partitioner {
            Some(fields) => fields.hash(key),
            None if self.number_keys => {
                let number = key.iter().fold(0, |number, digit| number * 10 + u64::from(digit - b'0'));
                (number ^ number >> 32) as i32
            }
            None => hash(1, key),
        };
        (hash & i32::MAX) as usize % self.reducers
    }

    /// Appends a record whose bytes sort as the job's keys do.
    #[inline]
    pub(crate) fn pack(&self, key: &[u8], value: &[u8], record: &mut Vec<u8>) {
        if let Some(comparator) = &self.comparator {
            push_closed(record, &comparator.sort_key(key));
        } else if self.number_keys {
            push_closed(record, &[key.len() as u8]);
        }
        push_closed(record, key);
        record.extend_from_slice(value);
    }

    /// Appends the line of a packed record.
    #[inline]
    pub(crate) fn unpack(&self, record: &[u8], separator: &[u8], line: &mut Vec<u8>) {
        let mut rest = if self.comparator.is_some() || self.number_keys {
            &record[memchr::memchr(0, record).map_or(0, |end| end + 1)..]
        } else {
            record
        };
        let start = line.len();
        while let Some(at) = find_near([0, 1], rest) {
            line.extend_from_slice(&rest[..at]);
            if rest[at] == 0 {
                rest = &rest[at + 1..];
                break;
            }
            if let Some(inner) = unwrap(&rest[at..]) {
                line.truncate(start);
                return self.unpack(inner, separator, line);
            }
            line.push(rest[at + 1] - 1);
            rest = &rest[at + 2..];
        }
        match separator {
            &[byte] => line.push(byte),
            _ => line.extend_from_slice(separator),
        }
        line.extend_from_slice(rest);
        line.push(b'\n');
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    /// Measured on Hadoop 3.3.4: each key's partition of 7 by the default hash and by `-k1,1`.
    #[rstest]
    #[case(b"", 1, 0)]
    #[case(b"JFK", 5, 6)]
    #[case("é".as_bytes(), 0, 5)]
    #[case(b"ORD-LAX-2008", 3, 5)]
    #[case(b"ATL\t2015-10", 3, 3)]
    #[case(b"\xff", 2, 0)]
    fn partitions_are_hadoops(#[case] key: &[u8], #[case] whole: usize, #[case] first_field: usize) {
        let by_field =
            Rules { partitioner: Some(KeyFields::parse("-k1,1", b'\t').unwrap()), ..Rules::plain(7) };

        assert_eq!((Rules::plain(7).partition(key), by_field.partition(key)), (whole, first_field));
    }
}
