//! Makes prefix codes from symbol counts.

use super::{LITERALS, MAX_WIDTH, reverse};

/// Gives each symbol that occurs a width of at most `limit`. The code is always complete.
pub(super) fn assign(counts: &[u32], limit: usize, widths: &mut [u8]) {
    let mut keys = [0; LITERALS];
    let leaves = sort_by_count(counts, &mut keys);
    widths.fill(0);
    if let [] | [_] = leaves {
        let only = leaves.first().map_or(0, |&key| symbol_of(key));
        widths[only] = 1;
        widths[usize::from(only == 0)] = 1;
        return;
    }
    let per_width = leaves_per_width(leaves, limit);
    let mut rarest_first = leaves.iter();
    for width in (1..=limit).rev() {
        for &key in rarest_first.by_ref().take(per_width[width]) {
            widths[symbol_of(key)] = width as u8;
        }
    }
}

/// A key holds a count above a symbol.
const SYMBOL_BITS: u32 = 9;

fn symbol_of(key: u32) -> usize {
    key as usize % (1 << SYMBOL_BITS)
}

/// The keys of the symbols that occur, rarest first. In a sector most counts are small enough
/// for a counting sort.
fn sort_by_count<'a>(counts: &[u32], keys: &'a mut [u32; LITERALS]) -> &'a [u32] {
    const LAST: usize = 63;

    let bucket = |key: u32| LAST.min((key >> SYMBOL_BITS) as usize);
    let mut unsorted = [0; LITERALS + 1];
    let mut used = 0;
    for (symbol, &count) in (0..).zip(counts) {
        unsorted[used] = count << SYMBOL_BITS | symbol;
        used += usize::from(count != 0);
    }
    let mut places = [0u32; LAST + 1];
    for &key in &unsorted[..used] {
        places[bucket(key)] += 1;
    }
    let mut total = 0;
    for place in &mut places {
        total += core::mem::replace(place, total);
    }
    let frequent = places[LAST] as usize;
    for &key in &unsorted[..used] {
        keys[places[bucket(key)] as usize] = key;
        places[bucket(key)] += 1;
    }
    if cfg!(target_family = "wasm") {
        insertion_sort(&mut keys[frequent..used]);
    } else {
        keys[frequent..used].sort_unstable();
    }
    &keys[..used]
}

/// This is quick enough for so few keys, and takes 4 KiB less code than the standard sort.
fn insertion_sort(keys: &mut [u32]) {
    for next in 1..keys.len() {
        let (key, mut at) = (keys[next], next);
        while at > 0 && keys[at - 1] > key {
            keys[at] = keys[at - 1];
            at -= 1;
        }
        keys[at] = key;
    }
}

/// Huffman's construction, with one queue of leaves and one of inner nodes.
fn leaves_per_width(leaves: &[u32], limit: usize) -> [usize; MAX_WIDTH + 2] {
    const SLOTS: usize = 512;

    let inner = leaves.len() - 1;
    let mut weights = [u32::MAX; SLOTS];
    // How many inner nodes have a parent once each has been made.
    let mut adopted = [0u16; SLOTS];
    let (mut leaf, mut node) = (0, 0);
    for made in 0..inner {
        let mut sum = 0;
        for _ in 0..2 {
            let leaf_weight = leaves.get(leaf).map_or(u32::MAX, |key| key >> SYMBOL_BITS);
            let node_weight = weights[node % SLOTS];
            sum += leaf_weight.min(node_weight);
            leaf += usize::from(leaf_weight <= node_weight);
            node += usize::from(leaf_weight > node_weight);
        }
        weights[made % SLOTS] = sum;
        adopted[(made + 1) % SLOTS] = node as u16;
    }

    // The inner nodes of one depth are neighbours, and so are their inner children.
    let mut per_width = [0; MAX_WIDTH + 2];
    let mut level = inner - 1..inner;
    let mut depth = 0;
    while !level.is_empty() {
        let children = usize::from(adopted[level.start])..level.start;
        depth += 1;
        per_width[depth.min(limit)] += 2 * level.len() - children.len();
        level = children;
    }

    // Leaves that were lifted to the limit overfill the code. Each round frees one longest word.
    let space: usize = (1..=limit)
        .map(|width| per_width[width] << (limit - width))
        .sum();
    for _ in 1 << limit..space {
        let width = (1..limit).rfind(|&width| per_width[width] > 0).unwrap_or(1);
        per_width[width] -= 1;
        per_width[width + 1] += 2;
        per_width[limit] -= 1;
    }
    per_width
}

/// A code word with its first bit lowest.
#[derive(Clone, Copy, Default)]
pub(super) struct Word {
    pub(super) bits: u16,
    pub(super) width: u8,
    /// The width with the extra bits that follow.
    pub(super) total: u8,
}

/// Fills in the canonical code for `widths`.
pub(super) fn words(widths: &[u8], extra: &[u8], words: &mut [Word]) {
    // Unused symbols come in long runs, whose increments would wait on each other.
    let mut used = [0u16; LITERALS + 1];
    let mut count = 0;
    for (symbol, &width) in (0..).zip(widths) {
        used[count] = symbol;
        count += usize::from(width != 0);
    }
    let used = used[..count].iter().map(|&symbol| usize::from(symbol));

    let mut next = [0u32; MAX_WIDTH + 1];
    for symbol in used.clone() {
        next[usize::from(widths[symbol]) % 16] += 1;
    }
    let mut first = 0;
    for next in &mut next[1..] {
        first = 2 * (first + core::mem::replace(next, first));
    }
    for symbol in used {
        let width = widths[symbol];
        let next = &mut next[usize::from(width) % 16];
        words[symbol] = Word {
            bits: reverse(*next, width.into()) as u16,
            width,
            total: width + extra[symbol],
        };
        *next += 1;
    }
}

#[test]
fn the_insertion_sort_agrees_with_the_standard_one() {
    for len in 0..=LITERALS as u32 {
        let mut keys = alloc::vec::Vec::from_iter((0..len).map(|n| (n * 7919 + len) % 211));
        let mut sorted = keys.clone();
        sorted.sort_unstable();
        insertion_sort(&mut keys);
        assert_eq!(keys, sorted);
    }
}
