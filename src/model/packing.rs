//! Discrete states as a few machine words.

use smallvec::SmallVec;

use super::network::{Network, Storage};

/// The locations and variables, and then one bit for each diagonal.
pub(super) type Packed = SmallVec<[u64; 2]>;

/// Where a value is kept. No field spans two words.
#[derive(Clone, Copy, Debug)]
struct Field {
    word: usize,
    shift: u32,
    mask: u64,
}

impl Field {
    fn get(self, packed: &[u64]) -> u64 {
        (packed[self.word] >> self.shift) & self.mask
    }

    fn set(self, packed: &mut [u64], value: u64) {
        let word = &mut packed[self.word];
        *word = *word & !(self.mask << self.shift) | value << self.shift;
    }
}

#[derive(Debug)]
pub(super) struct Packing {
    locations: Vec<Field>,
    /// Each cell of the state, with its least value.
    variables: Vec<(usize, i64, Field)>,
    diagonals: Vec<Field>,
    words: usize,
}

impl Packing {
    pub fn new(network: &Network, diagonals: usize) -> Self {
        let (mut word, mut used) = (0, 0);
        let mut field = |largest: u64| {
            let bits = (u64::BITS - largest.leading_zeros()).max(1);
            if used + bits > u64::BITS {
                (word, used) = (word + 1, 0);
            }
            used += bits;
            Field { word, shift: used - bits, mask: u64::MAX >> (u64::BITS - bits) }
        };
        let sizes = network.processes.iter().map(|process| process.locations.len() as u64);
        let locations = sizes.map(|size| field(size.saturating_sub(1))).collect();
        let variables = (network.cells.iter().enumerate())
            .filter(|(_, cell)| cell.storage == Storage::State)
            .map(|(at, cell)| (at, cell.low, field(cell.high.abs_diff(cell.low))))
            .collect();
        let diagonals = (0..diagonals).map(|_| field(1)).collect();
        Self { locations, variables, diagonals, words: word + 1 }
    }

    /// With every diagonal false.
    pub fn pack(&self, locations: &[usize], cells: &[i64]) -> Packed {
        let mut packed = Packed::from_elem(0, self.words);
        let words = &mut packed[..];
        self.locations.iter().zip(locations).for_each(|(it, &at)| it.set(words, at as u64));
        self.variables.iter().for_each(|&(at, low, it)| it.set(words, cells[at].abs_diff(low)));
        packed
    }

    pub fn locations<'a>(&'a self, packed: &'a [u64]) -> impl Iterator<Item = usize> {
        (0..self.locations.len()).map(|process| self.location(packed, process))
    }

    pub fn location(&self, packed: &[u64], process: usize) -> usize {
        usize::try_from(self.locations[process].get(packed)).expect("it was a usize")
    }

    /// The cells of the state.
    pub fn cells(&self) -> impl ExactSizeIterator<Item = usize> {
        self.variables.iter().map(|variable| variable.0)
    }

    /// The cells of the state, each with its value.
    pub fn variables<'a>(&'a self, packed: &'a [u64]) -> impl Iterator<Item = (usize, i64)> {
        self.variables.iter().map(|&(at, low, it)| (at, low.wrapping_add_unsigned(it.get(packed))))
    }

    pub fn holds(&self, packed: &[u64], diagonal: usize) -> bool {
        self.diagonals[diagonal].get(packed) == 1
    }

    pub fn set_holds(&self, packed: &mut [u64], diagonal: usize) {
        self.diagonals[diagonal].set(packed, 1);
    }
}
