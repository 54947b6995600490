//! Items sorted by a small key, such as the faces at each vertex.

use std::ops::Range;

/// Within a group, items keep the order in which they were listed. There are fewer than 2³² in all.
#[derive(Default)]
pub(crate) struct Groups<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

/// Counts the items in a first pass, and places them in a second.
pub(crate) struct Sorter<'a, T> {
    cursors: &'a mut [u32],
    items: &'a mut [T],
}

impl<T> Sorter<'_, T> {
    #[inline]
    pub fn push(&mut self, key: u32, item: T) {
        let cursor = &mut self.cursors[key as usize];
        if let Some(place) = self.items.get_mut(*cursor as usize) {
            *place = item;
        }
        *cursor += 1;
    }
}

impl<T: Copy + Default> Groups<T> {
    /// `list` is called twice, and must push the same items each time.
    #[inline]
    pub fn new(keys: usize, list: impl Fn(&mut Sorter<T>)) -> Self {
        let mut starts = vec![0; keys + 1];
        list(&mut Sorter { cursors: &mut starts[1..], items: &mut [] });
        let total = starts[1..].iter_mut().fold(0, |sum, count| sum + std::mem::replace(count, sum));
        let mut items = vec![T::default(); total as usize];
        list(&mut Sorter { cursors: &mut starts[1..], items: &mut items });
        Groups { starts, items }
    }

    /// The number of keys.
    pub fn len(&self) -> usize {
        self.starts.len().saturating_sub(1)
    }

    #[inline]
    pub fn of(&self, key: u32) -> &[T] {
        &self.items[self.range(key)]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[T]> + Clone {
        self.starts.windows(2).map(|ends| &self.items[ends[0] as usize..ends[1] as usize])
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut [T]> {
        let mut rest = &mut self.items[..];
        self.starts.windows(2).map_while(move |ends| rest.split_off_mut(..(ends[1] - ends[0]) as usize))
    }

    /// Group after group.
    pub fn all(&self) -> &[T] {
        &self.items
    }

    #[inline]
    fn range(&self, key: u32) -> Range<usize> {
        self.starts[key as usize] as usize..self.starts[key as usize + 1] as usize
    }
}
