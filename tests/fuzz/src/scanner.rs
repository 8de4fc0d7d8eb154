//! Every level of instructions and any size of buffer must read any bytes alike.
#![no_main]

use flights::scan::{Level, Scanner};

fn lines(text: &[u8], scanner: Scanner) -> Vec<(u64, Vec<Vec<u8>>)> {
    let mut lines = Vec::new();
    let cells =
        |row: flights::Row<'_>| row.cells().map(|raw| flights::cell::unquote(raw).into_owned()).collect();
    let scanned = scanner.scan(&mut &*text, &mut |block| {
        lines.extend((block.first_line..).zip(block.rows().map(cells)));
        Ok(())
    });
    scanned.map(|_| lines).unwrap()
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [width, read_size, block_size, text @ ..] = data else { return };
    let plain = Scanner::new(b',', Some(usize::from(width % 8)).filter(|&width| width > 0));
    let expected = lines(text, plain);
    for level in Level::available() {
        let (read_size, block_size) = (usize::from(*read_size) + 1, usize::from(*block_size) + 1);
        assert_eq!(lines(text, Scanner { level, read_size, block_size, ..plain }), expected);
    }
});
