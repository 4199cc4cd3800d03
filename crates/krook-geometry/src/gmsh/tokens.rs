//! Splits a script into tokens, byte for byte as Gmsh does.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token<'a> {
    Word(&'a str),
    Number,
    /// What stands between the quotes.
    Text(&'a [u8]),
    Mark(u8),
    /// A string or a comment that does not end.
    Unclosed,
    /// Past either end of the script.
    End,
}

/// The tokens of a script, without its comments.
pub(super) struct Tokens<'a> {
    bytes: &'a [u8],
    tokens: Vec<(Token<'a>, Range<usize>)>,
    /// For each bracket, the index of the one that closes or opens it.
    partners: Vec<Option<u32>>,
    pub(super) comments: Vec<Range<usize>>,
}

impl<'a> Tokens<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        let (mut tokens, mut comments, mut place) = (Vec::new(), Vec::new(), 0);
        while place < bytes.len() {
            let (length, token) = first(&bytes[place..]);
            match token {
                Some(token) => tokens.push((token, place..place + length)),
                None if length > 1 => comments.push(place..place + length),
                None => {}
            }
            place += length;
        }
        // Gmsh lets a round bracket close a square one.
        let (mut partners, mut open) = (vec![None; tokens.len()], Vec::new());
        for (index, (token, _)) in tokens.iter().enumerate() {
            if let Token::Mark(b'(' | b'[') = token {
                open.push(index);
            } else if let Token::Mark(b')' | b']') = token
                && let Some(opening) = open.pop()
            {
                (partners[opening], partners[index]) = (Some(index as u32), Some(opening as u32));
            }
        }
        Self { bytes, tokens, partners, comments }
    }

    pub(super) fn count(&self) -> usize {
        self.tokens.len()
    }

    pub(super) fn get(&self, index: usize) -> Token<'a> {
        self.tokens.get(index).map_or(Token::End, |token| token.0)
    }

    pub(super) fn before(&self, index: usize) -> Token<'a> {
        self.get(index.wrapping_sub(1))
    }

    /// The bytes that a token takes.
    pub(super) fn span(&self, index: usize) -> Range<usize> {
        self.tokens[index].1.clone()
    }

    /// The tokens of each line, by index, and its length in bytes.
    pub(super) fn lines(&self) -> impl Iterator<Item = (Range<usize>, usize)> {
        let (mut end, mut next) = (0, 0);
        self.bytes.split_inclusive(|byte| b"\r\n".contains(byte)).map(move |line| {
            let first = next;
            end += line.len();
            next += self.tokens[first..].iter().take_while(|token| token.1.start < end).count();
            (first..next, line.len())
        })
    }

    /// The index of what follows a word and any brackets after it, as `=` does in `a[i] = 1`.
    pub(super) fn after_brackets(&self, word: usize) -> usize {
        let closing = self.partners.get(word + 1).copied().flatten().map(|index| index as usize);
        closing.filter(|&closing| closing > word).unwrap_or(word) + 1
    }

    /// What precedes a token and any brackets before it, as `Field` does the dot in `Field[1].F`.
    pub(super) fn before_brackets(&self, index: usize) -> Token<'a> {
        let opening = self.partners.get(index.wrapping_sub(1)).copied().flatten();
        self.before(opening.map_or(index, |opening| index.min(opening as usize)))
    }

    /// Whether `=` stands at `index`, and not `==`.
    pub(super) fn assigns(&self, index: usize) -> bool {
        self.get(index) == Token::Mark(b'=') && self.get(index + 1) != Token::Mark(b'=')
    }
}

/// The length of what `rest` starts with, and its token unless it is a space or a comment.
fn first(rest: &[u8]) -> (usize, Option<Token<'_>>) {
    let run = |from: usize, belongs: fn(&u8) -> bool| {
        from + rest[from..].iter().take_while(|byte| belongs(byte)).count()
    };
    // Gmsh also ends a comment or a string at a NUL. Gives where `end` starts, and where it ends.
    let until = |from: usize, end: &[u8]| {
        let stop = (from..rest.len()).find(|&at| rest[at] == 0 || rest[at..].starts_with(end));
        let stop = stop.unwrap_or(rest.len());
        (stop, stop + if rest[stop..].starts_with(end) { end.len() } else { 0 })
    };
    match rest {
        [b'/', b'/', ..] => (until(2, b"\n").0, None),
        [b'/', b'*', ..] => match until(2, b"*/") {
            (stop, end) if stop < end => (end, None),
            (stop, _) => (stop, Some(Token::Unclosed)),
        },
        [quote @ (b'"' | b'\''), ..] => match until(1, &[*quote]) {
            (stop, end) if stop < end => (end, Some(Token::Text(&rest[1..stop]))),
            (stop, _) => (stop, Some(Token::Unclosed)),
        },
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
            let whole = run(0, u8::is_ascii_digit);
            let end = match rest[whole..] {
                [b'.', ..] => run(whole + 1, u8::is_ascii_digit),
                _ => whole,
            };
            let end = match rest[end..] {
                [b'e' | b'E', b'0'..=b'9', ..] => run(end + 1, u8::is_ascii_digit),
                [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => run(end + 2, u8::is_ascii_digit),
                _ => end,
            };
            (end, Some(Token::Number))
        }
        [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => {
            let end = run(0, |byte| byte.is_ascii_alphanumeric() || *byte == b'_');
            (end, std::str::from_utf8(&rest[..end]).ok().map(Token::Word))
        }
        _ => (1, (!rest[0].is_ascii_whitespace()).then_some(Token::Mark(rest[0]))),
    }
}
