//! Encodes Deflate data.

use alloc::vec::Vec;

use super::header::Header;
use super::token::{SYMBOLS, Token, cost, write_tokens};
use super::widths::{self, Word};
use super::{
    END_OF_BLOCK, FIXED_WIDTHS, LITERALS, MAX_WIDTH, USED_DISTANCES, USED_LITERALS, distance_range,
    length_range,
};
use crate::bits::{BitWriter, Pending};
use crate::matcher::{self, Match, Matcher, Target};
use crate::{Error, Level, memory};

const WINDOW: usize = 32 << 10;

static EXTRA_BITS: [u8; SYMBOLS] = {
    let mut extra = [0; SYMBOLS];
    let mut symbol = END_OF_BLOCK + 1;
    while symbol < SYMBOLS {
        extra[symbol] = match symbol {
            ..USED_LITERALS => length_range(symbol - END_OF_BLOCK - 1).1,
            USED_LITERALS..LITERALS => 0,
            _ => distance_range(symbol - LITERALS).1,
        } as u8;
        symbol += 1;
    }
    extra
};

/// Indexed by the length less 3.
static LENGTHS: [Token; 256] = {
    let mut tokens = [Token::new(0, 0); 256];
    let (mut len, mut index) = (3, 0);
    while len <= 258 {
        if len == length_range(index + 1).0 {
            index += 1;
        }
        tokens[len as usize - 3] = Token::new(
            END_OF_BLOCK + 1 + index,
            (len - length_range(index).0) as usize,
        );
        len += 1;
    }
    tokens
};

pub(crate) struct Deflater {
    tokens: Vec<Token>,
}

impl Deflater {
    pub(crate) const fn new() -> Self {
        Self { tokens: Vec::new() }
    }

    /// Appends bare Deflate data. Only noise becomes a stored block, which the caller then drops for
    /// the raw bytes.
    pub(crate) fn deflate(
        &mut self,
        matcher: &mut Matcher,
        level: Level,
        plain: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        /// Once a block has this many tokens, new codes are likely to pay for their header.
        const BLOCK: usize = 8 << 10;

        // More data makes longer chains.
        let depth = [0, 1, 2, 2, 3, 4, 8, 32, 256][usize::from(level.get()) - 1]
            * (1 + plain.len().min(WINDOW) as u32 / 8192);
        let mut rest = Pending::default();
        let mut count = 0;
        let mut windows = matcher::windows(plain, WINDOW).peekable();
        while let Some((text, start)) = windows.next() {
            memory::resize(
                &mut self.tokens,
                count + text.len() - start + 1,
                Token::default(),
            )?;
            count += tokenise(matcher, depth, text, start, &mut self.tokens[count..])?;
            let last = windows.peek().is_none();
            if last && start == 0 && count + 8 > plain.len() && is_noise(plain) {
                let [low, high] = (plain.len() as u16).to_le_bytes();
                memory::append(out, &[1, low, high, !low, !high])?;
                memory::append(out, plain)?;
            } else if last || count >= BLOCK {
                self.tokens[count] = Token::new(END_OF_BLOCK, 0);
                write_block(&self.tokens[..=count], last, &mut rest, out)?;
                count = 0;
            }
        }
        Ok(())
    }
}

/// Whether the bytes are spread so evenly that no code would pay for its header, as in checksums
/// and in data that is compressed already. The chi-squared value of random bytes is about 255.
fn is_noise(plain: &[u8]) -> bool {
    let (mut counts, len) = ([0_u64; 256], plain.len() as u64);
    for &byte in plain {
        counts[usize::from(byte)] += 1;
    }
    let squares: u64 = counts.iter().map(|count| count * count).sum();
    (1024..1 << 16).contains(&len) && 256 * squares < len * (len + 400)
}

#[inline(never)]
fn tokenise(
    matcher: &mut Matcher,
    depth: u32,
    text: &[u8],
    start: usize,
    tokens: &mut [Token],
) -> Result<usize, Error> {
    let mut target = Tokens {
        tokens,
        count: 0,
        short_reach: short_reach(&text[start..]),
    };
    matcher.parse(text, start, depth, &mut target)?;
    Ok(target.count)
}

/// From how far back a copy of three bytes still beats three literals. The fewer different bytes
/// a sample has, the cheaper literals will be.
fn short_reach(text: &[u8]) -> usize {
    let mut seen = [0u8; 256];
    for &byte in text.iter().step_by((text.len() / 256) | 1) {
        seen[usize::from(byte)] = 1;
    }
    match seen.iter().map(|&seen| u32::from(seen)).sum() {
        0..20 => 32,
        20..64 => 256,
        _ => 4096,
    }
}

struct Tokens<'a> {
    tokens: &'a mut [Token],
    count: usize,
    short_reach: usize,
}

impl Tokens<'_> {
    #[inline(always)]
    fn push(&mut self, token: Token) {
        self.tokens[self.count] = token;
        self.count += 1;
    }
}

impl Target for Tokens<'_> {
    const MIN_LEN: usize = 3;
    const MAX_LEN: usize = 258;
    const DELAY_COST: i32 = 1;

    fn reach(&self) -> (usize, usize) {
        (self.short_reach, WINDOW)
    }

    #[inline(always)]
    fn merit(&self, len: usize, distance: usize) -> i32 {
        4 * len as i32 - (distance | 1).ilog2() as i32
    }

    #[inline(always)]
    fn literal(&mut self, byte: u8) {
        self.push(Token::new(byte.into(), 0));
    }

    #[inline(always)]
    fn copy(&mut self, Match { len, distance, .. }: Match) {
        self.push(LENGTHS[(len - 3) % 256]);
        let offset = distance - 1;
        let extra = (offset | 2).ilog2() as usize - 1;
        self.push(Token::new(
            LITERALS + 2 * extra + (offset >> extra),
            offset & ((1 << extra) - 1),
        ));
    }
}

#[inline(never)]
fn write_block(
    tokens: &[Token],
    last: bool,
    rest: &mut Pending,
    out: &mut Vec<u8>,
) -> Result<(), Error> {
    let mut counts = [0; Token::SLOTS];
    for token in tokens {
        counts[token.symbol()] += 1;
    }
    let mut own = [0; SYMBOLS];
    for part in [0..USED_LITERALS, LITERALS..LITERALS + USED_DISTANCES] {
        widths::assign(&counts[part.clone()], MAX_WIDTH, &mut own[part]);
    }
    let header = Header::new(&own);

    let (own_cost, fixed_cost) = (
        header.cost() + cost(&counts, &own),
        cost(&counts, &FIXED_WIDTHS),
    );
    let fixed = fixed_cost <= own_cost;
    let chosen = if fixed { &FIXED_WIDTHS } else { &own };
    let mut words = [Word::default(); Token::SLOTS];
    for part in [0..LITERALS, LITERALS..SYMBOLS] {
        widths::words(
            &chosen[part.clone()],
            &EXTRA_BITS[part.clone()],
            &mut words[part],
        );
    }

    let room = (own_cost.min(fixed_cost) + cost(&counts, &EXTRA_BITS)) / 8 + 3;
    BitWriter::append(out, rest, room, |writer| {
        writer.put(last.into(), 1);
        writer.put(if fixed { 1 } else { 2 }, 2);
        if !fixed {
            header.write(writer);
        }
        write_tokens(tokens, &words, writer);
        if last {
            writer.pad();
        }
    })
}
