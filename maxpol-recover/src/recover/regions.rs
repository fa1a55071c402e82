//! The connected regions of a mask.

use std::ops::Range;

/// Pixels side by side in one row of the surface, and in one region.
#[derive(Clone, Debug)]
pub(super) struct Stretch {
    pub(super) row: usize,
    pub(super) columns: Range<usize>,
    pub(super) region: usize,
}

#[derive(Debug)]
pub(super) struct Regions {
    /// In the order of their pixels.
    pub(super) stretches: Vec<Stretch>,
    sizes: Vec<usize>,
}

/// The node that stands for this one's set in a union-find, with path halving.
pub(crate) fn root(parents: &mut [usize], mut node: usize) -> usize {
    while parents[node] != node {
        parents[node] = parents[parents[node]];
        node = parents[node];
    }
    node
}

impl Regions {
    /// For the `pixels` of a window of `width` whose corner is at `origin`. `links` say, for each axis,
    /// whether a pixel is tied to the next; after the last comes the first.
    pub(super) fn new(origin: [usize; 2], width: usize, pixels: &[bool], [down, right]: [&[bool]; 2]) -> Self {
        let (mut stretches, mut firsts) = (Vec::new(), Vec::new());
        for (row, (pixels, right)) in pixels.chunks_exact(width).zip(right.chunks_exact(width)).enumerate() {
            firsts.push(stretches.len());
            let mut end = 0;
            while let Some(start) = pixels[end..].iter().position(|&valid| valid).map(|skipped| end + skipped) {
                end = right[start..].iter().position(|&link| !link).map_or(width, |links| start + links + 1);
                stretches.push(Stretch { row, columns: start..end, region: 0 });
            }
        }
        let height = firsts.len();
        firsts.push(stretches.len());

        let mut parents: Vec<usize> = (0..stretches.len()).collect();
        let mut join = |a: usize, b: usize| {
            let (a, b) = (root(&mut parents, a), root(&mut parents, b));
            parents[a.max(b)] = a.min(b);
        };
        for row in 0..height {
            let (mut own, mut below) =
                (firsts[row]..firsts[row + 1], firsts[(row + 1) % height]..firsts[(row + 1) % height + 1]);
            if right[(row + 1) * width - 1] {
                join(own.start, own.end - 1);
            }
            while !own.is_empty() && !below.is_empty() {
                let [a, b] = [own.start, below.start].map(|index| &stretches[index].columns);
                if (a.start.max(b.start)..a.end.min(b.end)).any(|column| down[row * width + column]) {
                    join(own.start, below.start);
                }
                if a.end <= b.end { own.start += 1 } else { below.start += 1 }
            }
        }

        let mut sizes = Vec::new();
        for index in 0..stretches.len() {
            let first = root(&mut parents, index);
            sizes.extend((first == index).then_some(0));
            let region = if first == index { sizes.len() - 1 } else { stretches[first].region };
            let Stretch { row, columns, .. } = &stretches[index];
            sizes[region] += columns.len();
            stretches[index] =
                Stretch { row: row + origin[0], columns: columns.start + origin[1]..columns.end + origin[1], region };
        }
        Self { stretches, sizes }
    }

    pub(super) fn pixels(&self) -> usize {
        self.sizes.iter().sum()
    }

    pub(super) fn count(&self) -> usize {
        self.sizes.len()
    }

    pub(super) fn of(&self, [y, x]: [usize; 2]) -> Option<usize> {
        let stretch = self
            .stretches
            .get(self.stretches.partition_point(|stretch| (stretch.row, stretch.columns.end) <= (y, x)))?;
        (stretch.row == y && stretch.columns.contains(&x)).then_some(stretch.region)
    }

    /// The mean of each region, from the `sum` over each stretch.
    pub(super) fn means(&self, sum: impl Fn(&Stretch) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; self.count()];
        self.stretches.iter().for_each(|stretch| sums[stretch.region] += sum(stretch));
        sums.iter().zip(&self.sizes).map(|(sum, &size)| sum / size as f64).collect()
    }
}
