//! The one thing in SGML that an XML parser cannot get past: a processing instruction ends at `>`,
//! with no `?` before it. Editors left many of them in finding aids.

use std::io::{
    BufRead, Read, {self},
};

pub(super) struct AsXml<R> {
    input: R,
    previous: u8,
    in_instruction: bool,
}

impl<R> AsXml<R> {
    pub fn new(input: R) -> Self {
        Self { input, previous: 0, in_instruction: false }
    }
}

impl<R: BufRead> Read for AsXml<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let input = self.input.fill_buf()?;
        let (mut taken, mut given) = (0, 0);
        while let (Some(&next), Some(out)) = (input.get(taken), buffer.get_mut(given)) {
            let lacks_mark = self.in_instruction && next == b'>' && self.previous != b'?';
            *out = if lacks_mark { b'?' } else { next };
            self.in_instruction = match (self.previous, *out) {
                (b'<', b'?') => true,
                (_, b'>') => false,
                _ => self.in_instruction,
            };
            self.previous = *out;
            taken += usize::from(!lacks_mark);
            given += 1;
        }
        self.input.consume(taken);
        Ok(given)
    }
}
