//! The eigenvalues of a real matrix, by reduction to Hessenberg form and Francis's double-shift QR steps.

/// The steps that are allowed, for each eigenvalue. Two are usual.
const STEPS_EACH: usize = 40;
/// After this many steps without a split, one takes other shifts, to break a symmetry.
const PATIENCE: usize = 10;
/// Reflections that are applied from the right at a time, and the rows that take them together.
const BATCH: usize = 64;
const ROWS: usize = 8;

/// An eigenvalue that comes from its square is off by about 1e-8 of the largest entry, which must not show.
const LARGEST_SQUARED: f64 = 1e3;

/// A value at `[row, column]`.
type Entry = ([usize; 2], f64);

/// The real and imaginary parts of the eigenvalues of a matrix of `size` rows, or `None` if the iteration does
/// not converge. A `mirror` of 1 or -1 is the factor by which reversing both axes changes the matrix.
pub fn eigenvalues(size: usize, entries: &[Entry], mirror: Option<f64>) -> Option<Vec<(f64, f64)>> {
    // The first rows of what the matrix does to vectors that are even, or odd, about the middle.
    let folded = |sign: f64, rows: usize| -> Vec<Entry> {
        let is_kept = |&&([row, column], _): &&Entry| row < rows && (sign > 0.0 || 2 * column + 1 != size);
        let fold = |&([row, column], value): &Entry| match size - 1 - column {
            other if other < column => ([row, other], sign * value),
            _ => ([row, column], value),
        };
        entries.iter().filter(is_kept).map(fold).collect()
    };
    let (even, odd) = (size.div_ceil(2), size / 2);
    match mirror {
        Some(1.0) => Some([of_product(even, &[&folded(1.0, even)])?, of_product(odd, &[&folded(-1.0, odd)])?].concat()),
        // It swaps the two kinds of vector, so its square keeps each.
        Some(_) if largest(entries) <= LARGEST_SQUARED => {
            let squares = of_product(odd, &[&folded(-1.0, even), &folded(1.0, odd)])?;
            Some(squares.into_iter().flat_map(roots).chain((even > odd).then_some((0.0, 0.0))).collect())
        }
        _ => of_product(size, &[entries]),
    }
}

fn largest(entries: &[Entry]) -> f64 {
    entries.iter().fold(0.0, |most, entry| entry.1.abs().max(most))
}

fn roots((re, im): (f64, f64)) -> [(f64, f64); 2] {
    let (size, angle) = (re.hypot(im).sqrt(), im.atan2(re) / 2.0);
    [size, -size].map(|size| (size * angle.cos(), size * angle.sin()))
}

/// The eigenvalues of `factors` applied in turn. A vector between two may have one more than `size` values.
fn of_product(size: usize, factors: &[&[Entry]]) -> Option<Vec<(f64, f64)>> {
    let mut matrix = Hessenberg::new(size, factors);
    let (mut found, mut end, mut steps, mut since_split) = (Vec::new(), size, 0, 0);
    while end > 0 {
        let start = matrix.split(end);
        if end - start > 2 {
            (steps, since_split) = (steps + 1, since_split + 1);
            if steps > STEPS_EACH * size {
                return None;
            }
            matrix.step(start, end, since_split % PATIENCE == 0);
            continue;
        }
        if end - start == 1 {
            found.push((matrix.at(start, start), 0.0));
        } else {
            found.extend(of_two_by_two(matrix.corner(end)));
        }
        (end, since_split) = (start, 0);
    }
    Some(found)
}

fn of_two_by_two([a, b, c, d]: [f64; 4]) -> [(f64, f64); 2] {
    let (mean, discriminant) = ((a + d) / 2.0, (a - d) * (a - d) / 4.0 + b * c);
    let root = discriminant.abs().sqrt();
    [root, -root].map(|root| if discriminant < 0.0 { (mean, root) } else { (mean + root, 0.0) })
}

/// Turns `vector` into the `v` whose reflection `1 - v v'` takes it to the first axis, and returns where on it.
fn reflector(vector: &mut [f64]) -> f64 {
    let (first, largest) = (vector[0], vector.iter().fold(0.0, |most: f64, value| most.max(value.abs())));
    if largest < f64::MIN_POSITIVE || vector[1..].iter().all(|&value| value == 0.0) {
        vector.fill(0.0);
        return first;
    }
    vector.iter_mut().for_each(|value| *value /= largest);
    let length = vector.iter().map(|value| value * value).sum::<f64>().sqrt().copysign(first);
    vector[0] += length;
    let scale = (length * vector[0]).sqrt().recip();
    vector.iter_mut().for_each(|value| *value *= scale);
    -length * largest
}

/// Applies the reflection `1 - v v'` to as many of `values`.
fn reflect(v: &[f64], values: &mut [f64]) {
    let ((blocks, rest), (value_blocks, value_rest)) = (v.as_chunks::<8>(), values[..v.len()].as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (v, values) in blocks.iter().zip(value_blocks) {
        sums = std::array::from_fn(|lane| sums[lane] + v[lane] * values[lane]);
    }
    let along = sums.iter().sum::<f64>() + rest.iter().zip(value_rest).map(|(v, value)| v * value).sum::<f64>();
    values.iter_mut().zip(v).for_each(|(value, v)| *value -= along * v);
}

#[inline(always)]
fn reflect_three(v: [f64; 3], [a, b, c]: [f64; 3]) -> [f64; 3] {
    let along = v[0] * a + v[1] * b + v[2] * c;
    [a - along * v[0], b - along * v[1], c - along * v[2]]
}

/// Row after row, with a spare row and spare columns for the last, shorter reflection of a step.
struct Hessenberg {
    values: Vec<f64>,
    pitch: usize,
    /// An entry below this is rounding, whatever its neighbours are.
    floor: f64,
}

impl Hessenberg {
    /// Each column is the matrix times a column of the reflections so far, reflected back. The matrix itself
    /// is never filled in, so its product stays cheap.
    fn new(size: usize, factors: &[&[Entry]]) -> Self {
        // An odd number of cache lines keeps the rows from evicting each other.
        let pitch = ((size + 1).div_ceil(8) | 1) * 8;
        // Reflection `k` acts on the rows after `k`.
        let (mut values, mut reflections) = (vec![0.0; (size + 1) * pitch], Vec::<Vec<f64>>::new());
        for j in 0..size {
            let mut column = vec![0.0; size];
            column[j] = 1.0;
            reflections.iter().enumerate().rev().for_each(|(k, v)| reflect(v, &mut column[k + 1..]));
            for entries in factors {
                let given = std::mem::replace(&mut column, vec![0.0; size + 1]);
                entries.iter().for_each(|&([row, from], value)| column[row] += value * given[from]);
            }
            column.truncate(size);
            reflections.iter().enumerate().for_each(|(k, v)| reflect(v, &mut column[k + 1..]));
            if j + 1 < size {
                let mut v = column.split_off(j + 1);
                column.push(reflector(&mut v));
                v.truncate(v.iter().rposition(|&value| value != 0.0).map_or(0, |last| last + 1));
                reflections.push(v);
            }
            column.into_iter().enumerate().for_each(|(i, value)| values[i * pitch + j] = value);
        }
        let scale = factors.iter().map(|entries| largest(entries)).fold(0.0, f64::max);
        Self { values, pitch, floor: f64::EPSILON * scale / size as f64 }
    }

    fn at(&self, i: usize, j: usize) -> f64 {
        self.values[i * self.pitch + j]
    }

    /// The last two rows and columns before `end`.
    fn corner(&self, end: usize) -> [f64; 4] {
        [(2, 2), (2, 1), (1, 2), (1, 1)].map(|(i, j)| self.at(end - i, end - j))
    }

    /// Where the last block before `end` starts that nothing under the diagonal ties to the one before it.
    fn split(&mut self, end: usize) -> usize {
        let is_cut = |&k: &usize| {
            let [before, _, below, own] = self.corner(k + 1).map(f64::abs);
            below <= self.floor.max(f64::EPSILON * (before + own))
        };
        (1..end).rfind(is_cut).inspect(|&k| self.values[k * self.pitch + k - 1] = 0.0).unwrap_or(0)
    }

    /// Makes a bulge at the top of the block `start..end`, and chases it out at the bottom.
    fn step(&mut self, start: usize, end: usize, is_unusual: bool) {
        let [mut a, mut b, mut c, mut d] = self.corner(end);
        if is_unusual {
            let size = c.abs() + self.at(end - 2, end - 3).abs();
            (a, b, c, d) = (d + 0.7 * size, -0.5 * size, size, d + 0.7 * size);
        }
        // The first column of the corner's characteristic polynomial at the block.
        let [top, right, below, next] = self.corner(start + 2);
        let first = (top - a) * (top - d) - b * c + right * below;
        let mut bulge = [first, below * ((top - a) + (next - d)), below * self.at(start + 2, start + 1)];
        for first in (start..end - 1).step_by(BATCH) {
            let mut batch = Vec::with_capacity(BATCH);
            for k in first..(end - 1).min(first + BATCH) {
                let landed = reflector(&mut bulge);
                let (upper, rest) = self.values[k * self.pitch..].split_at_mut(self.pitch);
                let (middle, lower) = rest.split_at_mut(self.pitch);
                if k > start {
                    (upper[k - 1], middle[k - 1], lower[k - 1]) = (landed, 0.0, 0.0);
                }
                for ((a, b), c) in upper[k..end].iter_mut().zip(&mut middle[k..end]).zip(&mut lower[k..end]) {
                    [*a, *b, *c] = reflect_three(bulge, [*a, *b, *c]);
                }
                (first..end.min(k + 4)).for_each(|row| self.reflect_rows::<1>(row, k, &[bulge]));
                batch.push(bulge);
                bulge = [1, 2, 3].map(|down| if k + down < end { self.at(k + down, k) } else { 0.0 });
            }
            // The chase does not read the rows above it, so they take a whole batch while they are in cache.
            let whole = first - (first - start) % ROWS;
            (start..whole).step_by(ROWS).for_each(|row| self.reflect_rows::<ROWS>(row, first, &batch));
            (whole..first).for_each(|row| self.reflect_rows::<1>(row, first, &batch));
        }
    }

    /// Applies reflections from the right to `N` rows: the first at `column`, and each next one further on.
    #[inline(always)]
    fn reflect_rows<const N: usize>(&mut self, row: usize, column: usize, batch: &[[f64; 3]]) {
        let mut rest = self.values[row * self.pitch..].chunks_exact_mut(self.pitch);
        let rows: [&mut [f64]; N] =
            std::array::from_fn(|_| &mut rest.next().unwrap_or_default()[column..][..batch.len() + 2]);
        let [mut a, mut b]: [[f64; N]; 2] = [0, 1].map(|k| std::array::from_fn(|i| rows[i][k]));
        for (k, &v) in batch.iter().enumerate() {
            let (mut done, c): ([f64; N], [f64; N]) = ([0.0; N], std::array::from_fn(|i| rows[i][k + 2]));
            for i in 0..N {
                [done[i], a[i], b[i]] = reflect_three(v, [a[i], b[i], c[i]]);
            }
            (0..N).for_each(|i| rows[i][k] = done[i]);
        }
        (0..N).for_each(|i| (rows[i][batch.len()], rows[i][batch.len() + 1]) = (a[i], b[i]));
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    /// Each of `expected` has an eigenvalue of its own, as near as rounding allows in a normal matrix.
    fn check(size: usize, entries: &[Entry], expected: impl Iterator<Item = (f64, f64)>) {
        let mut found = eigenvalues(size, entries, None).unwrap();
        for (re, im) in expected {
            let is_near = |value: &(f64, f64)| (value.0 - re).hypot(value.1 - im) < 64.0 * size as f64 * f64::EPSILON;
            found.swap_remove(found.iter().position(is_near).unwrap_or_else(|| panic!("{size}: {re} + {im}i")));
        }
        assert!(found.is_empty());
    }

    #[test]
    fn a_circulant_has_the_spectrum_of_its_row() {
        let rows: [&[(usize, f64)]; 4] = [&[], &[(1, 1.0)], &[(0, 1.0), (2, -1.0)], &[(0, 0.5), (1, -2.0), (5, 1.25)]];
        for (size, row) in [1, 2, 3, 8, 63, 150].into_iter().flat_map(|size| rows.map(|row| (size, row))) {
            let entries = (0..size).flat_map(|i| row.iter().map(move |&(k, value)| ([i, (i + k) % size], value)));
            let response = |frequency: usize| {
                let turned = row.iter().map(|&(k, value)| (value, TAU * (k * frequency % size) as f64 / size as f64));
                turned
                    .fold((0.0, 0.0), |sum, (value, angle)| (sum.0 + value * angle.cos(), sum.1 + value * angle.sin()))
            };
            check(size, &entries.collect::<Vec<_>>(), (0..size).map(response));
        }
    }

    #[test]
    fn a_mirror_changes_no_eigenvalue() {
        for (size, mirror) in [1, 2, 9, 12].into_iter().flat_map(|size| [(size, 1.0), (size, -1.0)]) {
            let half = |i: usize, j: usize| ((1 + 7 * i * i + 5 * j + 3 * i * j * j) as f64).sin();
            let entry = |i: usize, j: usize| ([i, j], half(i, j) + mirror * half(size - 1 - i, size - 1 - j));
            let entries: Vec<_> = (0..size * size).map(|k| entry(k / size, k % size)).collect();
            let mut whole = eigenvalues(size, &entries, None).unwrap();
            for (re, im) in eigenvalues(size, &entries, Some(mirror)).unwrap() {
                // A double eigenvalue keeps only half of its digits.
                whole.swap_remove(whole.iter().position(|value| (value.0 - re).hypot(value.1 - im) < 1e-6).unwrap());
            }
            assert!(whole.is_empty());
        }
    }

    #[test]
    fn a_triangle_has_its_diagonal() {
        let entry = |i: usize, j: usize| if i == j { i as f64 / 20.0 } else { 0.01 / (i - j) as f64 };
        let entries: Vec<_> = (0..40).flat_map(|i| (0..=i).map(move |j| ([i, j], entry(i, j)))).collect();
        check(40, &entries, (0..40).map(|i| (entry(i, i), 0.0)));
    }
}
