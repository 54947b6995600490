//! What a sample of faces tells of a change in area or volume.

use super::terms::Terms;

/// Fewer samples prove nothing; more are trusted to this many standard errors.
const TELLING: f64 = 64.0;
pub(super) const MARGIN: f64 = 3.5;

#[derive(Clone, Copy, Default)]
pub(super) struct SampledChange {
    count: f64,
    sums: Terms,
    squares: Terms,
    /// Of the area and of the volume, each with its change.
    products: [f64; 2],
    /// From the faces that were not left to chance.
    known: Terms,
}

impl SampledChange {
    pub fn add_sampled(&mut self, terms: Terms) {
        self.count += 1.0;
        for (index, term) in terms.into_iter().enumerate() {
            self.sums[index] += term;
            self.squares[index] += term * term;
        }
        self.products[0] += terms[0] * terms[1];
        self.products[1] += terms[2] * terms[3];
    }

    /// Adds a face that the sample leaves out. `sampled_share` is the share of the others that it holds.
    pub fn add_known(&mut self, terms: Terms, sampled_share: f64) {
        self.known.iter_mut().zip(terms).for_each(|(sum, term)| *sum += sampled_share * term);
    }

    /// The likeliest change in the area or the volume, as a share of it.
    pub fn change(&self, of: usize) -> f64 {
        self.total(of + 1) / self.total(of)
    }

    /// The least and the most that [`Self::change`] may truly be, in size.
    pub fn bounds(&self, of: usize) -> [f64; 2] {
        let (change, doubt) = (self.change(of), |squares: f64| MARGIN * squares.max(0.0).sqrt());
        let least_size = self.total(of).abs() - doubt(self.squares[of] - self.sums[of].powi(2) / self.count);
        if self.count < TELLING || least_size <= 0.0 {
            return [0.0, f64::INFINITY];
        }
        let error = doubt(self.unexplained(of, change)) / least_size;
        [change.abs() - error, change.abs() + error]
    }

    /// A large face tends to change by more, so only the squares that a `change` of all alike leaves make it uncertain.
    pub fn unexplained(&self, of: usize, change: f64) -> f64 {
        self.squares[of + 1] - 2.0 * change * self.products[of / 2] + change * change * self.squares[of]
    }

    pub fn total(&self, term: usize) -> f64 {
        self.sums[term] + self.known[term]
    }
}
