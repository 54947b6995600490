//! Steps through the words and lines of a text.

use std::ops::Range;

use super::number::{self, Digits, ends_word};
use super::plain;
use crate::format::error::{FormatError, FormatErrorKind, Result, quoted};
use crate::format::scalar::whole;

/// What a line end means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::format) enum Lines {
    /// It ends a row.
    Rows,
    /// It ends a row, unless a backslash precedes it.
    Continued,
    /// No more than a space.
    Flowing,
}

/// A place in a text whose lines end in LF, CRLF or CR, and where `#` starts a comment.
///
/// Its rare cases work on a copy. That way its address is never taken, and a parser's loop keeps it in registers.
#[derive(Clone, Copy)]
pub(in crate::format) struct Cursor<'a> {
    /// The file, up to where this cursor stops.
    pub bytes: &'a [u8],
    pub at: usize,
    pub lines: Lines,
}

impl<'a> Cursor<'a> {
    pub fn new(bytes: &'a [u8], range: Range<usize>, lines: Lines) -> Self {
        Cursor { bytes: &bytes[..range.end], at: range.start, lines }
    }

    /// The next two bytes.
    #[inline(always)]
    fn peek(&self) -> Option<&'a [u8; 2]> {
        self.bytes.get(self.at..self.at + 2)?.try_into().ok()
    }

    /// Moves to the next word of this row, and tells whether there is one.
    #[inline(always)]
    pub fn seek_word(&mut self) -> bool {
        match self.peek() {
            Some([b' ', first]) if !ends_word(Some(first)) => self.at += 1,
            Some([first, _]) if !ends_word(Some(first)) => {}
            Some([b'\n' | b'\r', _]) if self.lines != Lines::Flowing => return false,
            _ => {
                let mut copy = *self;
                let is_found = copy.seek_word_slowly();
                self.at = copy.at;
                return is_found;
            }
        }
        true
    }

    #[inline(never)]
    fn seek_word_slowly(&mut self) -> bool {
        while let Some(&byte) = self.bytes.get(self.at) {
            match byte {
                b'\n' | b'\r' if self.lines != Lines::Flowing => return false,
                0..=b' ' => self.at += 1,
                b'#' => self.skip_line(),
                b'\\' if self.lines == Lines::Continued && self.skip_continuation() => {}
                _ => return true,
            }
        }
        false
    }

    /// Passes a backslash and the line end after it, if there is one.
    fn skip_continuation(&mut self) -> bool {
        let rest = &self.bytes[self.at + 1..];
        let blanks = rest.iter().take_while(|&&byte| byte == b' ' || byte == b'\t').count();
        let line_end = match rest[blanks..] {
            [b'\r', b'\n', ..] => 2,
            [b'\r' | b'\n', ..] => 1,
            _ => return false,
        };
        self.at += 1 + blanks + line_end;
        true
    }

    /// Moves to the next word, on whichever line, and tells whether there is one.
    #[inline(always)]
    pub fn seek_row(&mut self) -> bool {
        if let Some([b'\n', first]) = self.peek()
            && !ends_word(Some(first))
        {
            self.at += 1;
            return true;
        }
        while !self.seek_word() {
            if self.at >= self.bytes.len() {
                return false;
            }
            self.at += 1;
        }
        true
    }

    /// Moves to the end of this line.
    #[inline(always)]
    pub fn skip_line(&mut self) {
        self.at += match self.peek() {
            Some([b'\n' | b'\r', _]) => 0,
            Some([b' ', b'\n' | b'\r']) => 1,
            _ => {
                let rest = &self.bytes[self.at..];
                memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len())
            }
        };
    }

    pub fn rest_of_line(&mut self) -> &'a [u8] {
        let start = self.at;
        self.skip_line();
        &self.bytes[start..self.at]
    }

    /// The next word of this row. Empty if there is none.
    #[inline(always)]
    pub fn word(&mut self) -> &'a [u8] {
        if !self.seek_word() {
            return &[];
        }
        let start = self.at;
        self.at += 1;
        while !ends_word(self.bytes.get(self.at)) {
            self.at += 1;
        }
        &self.bytes[start..self.at]
    }

    /// The remaining words of this row.
    pub fn words(&mut self) -> impl Iterator<Item = &'a [u8]> {
        std::iter::repeat_with(|| self.word()).take_while(|word| !word.is_empty())
    }

    /// Where the next line starts, which may be just beyond the end of the text.
    pub fn next_line(mut self) -> usize {
        self.skip_line();
        self.at + if self.bytes[self.at..].starts_with(b"\r\n") { 2 } else { 1 }
    }

    /// Everything from here to the next blank.
    fn up_to_blank(self) -> &'a [u8] {
        let rest = &self.bytes[self.at..];
        &rest[..rest.iter().position(|&byte| byte <= b' ').unwrap_or(rest.len())]
    }

    /// Passes the next word, which must be `keyword` in any letter case.
    #[inline(always)]
    pub fn expect(&mut self, keyword: &str) -> Result<()> {
        self.seek_word();
        let end = self.at + keyword.len();
        let is_keyword =
            |word: &[u8]| word == keyword.as_bytes() || word.eq_ignore_ascii_case(keyword.as_bytes());
        if !self.bytes.get(self.at..end).is_some_and(is_keyword) || !ends_word(self.bytes.get(end)) {
            return Err(self.expected(&quoted(keyword.as_bytes())));
        }
        self.at = end;
        Ok(())
    }

    /// The next word as a number, with its digits and where it starts.
    #[inline(always)]
    pub(super) fn number_in_full(&mut self) -> Result<(f64, Digits, usize)> {
        self.seek_word();
        let start = self.at;
        let (value, digits, end) = match number::parse_decimal(self.bytes, start) {
            // `1.#INF` is not a 1 and a comment.
            Some(decimal @ (.., end)) if self.bytes.get(end) != Some(&b'#') => decimal,
            _ => self.odd_number()?,
        };
        self.at = end;
        Ok((value, digits, start))
    }

    #[cold]
    fn odd_number(self) -> Result<(f64, Digits, usize)> {
        let word = self.up_to_blank();
        let non_finite =
            number::parse_non_finite(word).map(|value| (value, Digits::default(), self.at + word.len()));
        non_finite
            .or_else(|| number::parse_decimal(self.bytes, self.at))
            .ok_or_else(|| self.expected("a number"))
    }

    #[inline(always)]
    pub fn number(&mut self) -> Result<f64> {
        self.number_in_full().map(|(value, ..)| value)
    }

    /// The next word as a number, and a cursor after it. For rare cases, since it is not inlined.
    #[cold]
    pub fn rare_number(mut self) -> Result<(f64, Self)> {
        Ok((self.number()?, self))
    }

    /// The next word as a whole number that is not negative, if it is written with digits alone.
    #[inline(always)]
    pub fn plain_count(&mut self) -> Option<usize> {
        self.seek_word();
        let (value, end) = number::append_digits(self.bytes, self.at, 0);
        if !(1..=18).contains(&(end - self.at)) || !ends_word(self.bytes.get(end)) {
            return None;
        }
        self.at = end;
        usize::try_from(value).ok()
    }

    /// Passes [plain] integers, each after its gap, if each names one of its `counts` of items, which are numbered from
    /// `first`. Those that it returns are numbered from 0.
    #[inline(always)]
    pub fn plain_indices<const N: usize>(
        &mut self,
        gaps: [&[u8]; N],
        first: u32,
        counts: [u32; N],
    ) -> Option<[u32; N]> {
        let (mut indices, end) = plain::integers(self.bytes, self.at, gaps)?;
        indices.iter_mut().for_each(|index| *index = index.wrapping_sub(first));
        (0..N)
            .fold(true, |are_in_range, place| are_in_range & (indices[place] < counts[place]))
            .then_some(())?;
        self.at = end;
        Some(indices)
    }

    /// Passes two numbers, if they are [plain].
    #[inline(always)]
    pub fn skip_plain_pair(&mut self) -> bool {
        self.seek_word();
        plain::end_of_two_decimals(self.bytes, self.at).map(|end| self.at = end).is_some()
    }

    /// The next word as a count, however it is spelled.
    #[inline(always)]
    pub fn count(&mut self) -> Result<usize> {
        if let Some(count) = self.plain_count() {
            return Ok(count);
        }
        let spelled_out = self.rare_number().ok().and_then(|(value, after)| Some((whole(value)?, after.at)));
        let Some((count, end)) = spelled_out else { return Err(self.expected("a count")) };
        self.at = end;
        Ok(count)
    }

    /// The integer that starts right here, whatever follows it.
    #[inline(always)]
    pub fn leading_integer(&mut self) -> Option<i64> {
        let (is_negative, start) = number::sign(self.bytes, self.at);
        let (size, end) = number::append_digits(self.bytes, start, 0);
        if !(1..=18).contains(&(end - start)) {
            return None;
        }
        self.at = end;
        Some(if is_negative { -(size as i64) } else { size as i64 })
    }

    /// The error for finding what is here, where `wanted` belongs.
    #[cold]
    pub fn expected(self, wanted: &str) -> FormatError {
        let word = self.up_to_blank();
        let has_decimal_comma = word.iter().filter(|&&byte| byte == b',').count() == 1
            && word.windows(2).any(|pair| pair[0] == b',' && pair[1].is_ascii_digit());
        let (kind, found) = match word {
            [] if self.at >= self.bytes.len() => {
                (FormatErrorKind::Truncated, "the end of a truncated file".into())
            }
            [] => (FormatErrorKind::Syntax, "the end of the line".into()),
            _ if has_decimal_comma => {
                let advice = "which has a decimal comma; export the file with decimal points";
                (FormatErrorKind::Encoding, format!("{}, {advice}", quoted(word)))
            }
            _ => (FormatErrorKind::Syntax, quoted(word)),
        };
        kind.at(self.at, format!("expected {wanted}, found {found}"))
    }
}
