//! The connected regions of a mask.

use ndarray::Array2;

use super::multigrid::{Graph, Lattice};

const HOLE: u32 = u32::MAX;

#[derive(Debug)]
pub(in crate::recover) struct Regions {
    labels: Vec<u32>,
    sizes: Vec<usize>,
    /// One pixel of each region.
    pub(super) seeds: Vec<usize>,
}

impl Regions {
    pub(super) fn new(pixels: &Array2<bool>, lattice: &Lattice) -> Self {
        let mut regions = Self { labels: vec![HOLE; pixels.len()], sizes: Vec::new(), seeds: Vec::new() };
        let mut queue = std::collections::VecDeque::new();
        for (seed, _) in pixels.iter().enumerate().filter(|(_, valid)| **valid) {
            if regions.labels[seed] != HOLE {
                continue;
            }
            let (label, mut size) = (regions.sizes.len() as u32, 0);
            regions.labels[seed] = label;
            queue.push_back(seed);
            while let Some(pixel) = queue.pop_front() {
                size += 1;
                lattice.neighbours(pixel, |neighbour, weight| {
                    if weight > 0.0 && regions.labels[neighbour] == HOLE {
                        regions.labels[neighbour] = label;
                        queue.push_back(neighbour);
                    }
                });
            }
            regions.sizes.push(size);
            regions.seeds.push(seed);
        }
        regions
    }

    /// All pixels, holes included.
    pub(super) fn len(&self) -> usize {
        self.labels.len()
    }

    pub(super) fn pixels(&self) -> usize {
        self.sizes.iter().sum()
    }

    pub(in crate::recover) fn count(&self) -> usize {
        self.sizes.len()
    }

    pub(in crate::recover) fn of(&self, pixel: usize) -> Option<usize> {
        Some(self.labels[pixel]).filter(|&label| label != HOLE).map(|label| label as usize)
    }

    /// The mean of each region, from a value for every pixel.
    pub(in crate::recover) fn means(&self, values: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut sums = vec![0.0; self.count()];
        for (region, value) in values.enumerate().filter_map(|(pixel, value)| Some((self.of(pixel)?, value))) {
            sums[region] += value;
        }
        sums.iter().zip(&self.sizes).map(|(sum, &size)| sum / size as f64).collect()
    }
}
