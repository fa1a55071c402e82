//! The connected regions of a mask.

use ndarray::Array2;

const HOLE: u32 = u32::MAX;

#[derive(Debug)]
pub(super) struct Regions {
    labels: Vec<u32>,
    sizes: Vec<usize>,
    /// One pixel of each region.
    pub(super) seeds: Vec<usize>,
}

impl Regions {
    /// `linked(pixel, visit)` visits each pixel that is tied to this one.
    pub(super) fn new(pixels: &Array2<bool>, linked: impl Fn(usize, &mut dyn FnMut(usize))) -> Self {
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
                linked(pixel, &mut |neighbour| {
                    if regions.labels[neighbour] == HOLE {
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

    pub(super) fn count(&self) -> usize {
        self.sizes.len()
    }

    pub(super) fn of(&self, pixel: usize) -> Option<usize> {
        Some(self.labels[pixel]).filter(|&label| label != HOLE).map(|label| label as usize)
    }

    /// The mean of each region, from a value for every pixel.
    pub(super) fn means(&self, values: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut sums = vec![0.0; self.count()];
        for (region, value) in values.enumerate().filter_map(|(pixel, value)| Some((self.of(pixel)?, value))) {
            sums[region] += value;
        }
        sums.iter().zip(&self.sizes).map(|(sum, &size)| sum / size as f64).collect()
    }
}
