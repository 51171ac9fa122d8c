//! Sorting that takes little code in WebAssembly and firmware. None of it is stable.

use core::cmp::Ordering;

/// The standard sort is compiled anew for each use, at 4 KiB a time.
const SMALL_CODE: bool = cfg!(any(target_family = "wasm", target_os = "none"));

pub fn sort_by<T>(items: &mut [T], compare: impl Fn(&T, &T) -> Ordering) {
    if !SMALL_CODE {
        return items.sort_unstable_by(compare);
    }
    heapsort(items.len(), &mut |a, b, action| match action {
        Action::IsLess => compare(&items[a], &items[b]).is_lt(),
        Action::Swap => {
            items.swap(a, b);
            true
        }
    });
}

pub fn sort_by_key<T, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    sort_by(items, |a, b| key(a).cmp(&key(b)));
}

pub fn sort<T: Ord>(items: &mut [T]) {
    sort_by(items, T::cmp);
}

enum Action {
    IsLess,
    Swap,
}

#[inline(never)]
fn heapsort(len: usize, act: &mut dyn FnMut(usize, usize, Action) -> bool) {
    // The first steps build the heap, and each of the others takes its top off.
    for step in (0..len + len / 2).rev() {
        let (mut node, end) = (step.saturating_sub(len), step.min(len));
        if step < len {
            act(0, step, Action::Swap);
        }
        while let Some(mut child) = Some(2 * node + 1).filter(|child| *child < end) {
            child += usize::from(child + 1 < end && act(child, child + 1, Action::IsLess));
            if !act(node, child, Action::IsLess) {
                break;
            }
            act(node, child, Action::Swap);
            node = child;
        }
    }
}

#[test]
fn the_small_sort_agrees_with_the_standard_one() {
    for len in 0..70 {
        let mut items = alloc::vec::Vec::from_iter((0..len).map(|n| (n * 7919 + len) % 31));
        let mut sorted = items.clone();
        sorted.sort_unstable();
        heapsort(len, &mut |a, b, action| match action {
            Action::IsLess => items[a] < items[b],
            Action::Swap => {
                items.swap(a, b);
                true
            }
        });
        assert_eq!(items, sorted);
    }
}
