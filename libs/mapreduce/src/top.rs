//! Top-N: the first lines in byte order, out of any number.

const BYTES_PER_LINE: usize = 64;

/// Each line has a key, which is its start, and a `T`. Lines with the key of the last one are kept too.
pub struct Top<T> {
    count: usize,
    /// Each with the length of its key.
    lines: Vec<(Vec<u8>, usize, T)>,
    /// How many there were after the last cut.
    kept: usize,
    /// The key and the `T` of the last line that was kept then.
    threshold: Option<(Vec<u8>, T)>,
    bytes: usize,
}

impl<T: Clone + Ord> Top<T> {
    pub fn new(count: usize) -> Self {
        Self { count: count.max(1), lines: Vec::new(), kept: 0, threshold: None, bytes: 0 }
    }

    /// Whether a line whose key starts so can still be among the first.
    #[inline]
    pub fn admits(&self, start: &[u8]) -> bool {
        self.threshold.as_ref().is_none_or(|(key, _)| *start <= **key)
    }

    /// The `T` of a line that no later one can beat, once there are enough.
    #[inline]
    pub fn threshold(&self) -> Option<&T> {
        self.threshold.as_ref().map(|(_, value)| value)
    }

    pub fn push(&mut self, line: &[u8], key_length: usize, value: T) {
        if self.admits(&line[..key_length]) {
            self.bytes += line.len() + BYTES_PER_LINE;
            self.lines.push((line.to_vec(), key_length, value));
            if self.lines.len() / 2 >= self.count.max(self.kept) {
                self.cut();
            }
        }
    }

    fn cut(&mut self) {
        self.lines.sort_unstable();
        let Some((last, length, value)) = self.lines.get(self.count - 1) else { return };
        let (key, _) = self.threshold.insert((last[..*length].to_vec(), value.clone()));
        self.kept = self.lines.partition_point(|(line, length, _)| line[..*length] <= **key);
        self.bytes -=
            self.lines.drain(self.kept..).map(|(line, ..)| line.len() + BYTES_PER_LINE).sum::<usize>();
    }

    pub fn heap_bytes(&self) -> usize {
        self.bytes
    }

    /// In order, and equal lines by their `T`.
    pub fn into_sorted(mut self) -> impl Iterator<Item = (Vec<u8>, T)> {
        self.cut();
        self.lines.into_iter().map(|(line, _, value)| (line, value))
    }
}
