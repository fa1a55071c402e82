//! Multigrid for the five-point Laplacian with any weights.
//!
//! The finest levels stay [lattices](lattice) for as long as their weights are even. Below them, or from
//! the start, a general [hierarchy] takes over.

mod graph;
mod hierarchy;
mod lattice;
mod pairing;
mod parts;

pub(super) use self::graph::{Graph, Link};
pub(super) use self::hierarchy::{Hierarchy, Vectors};
use maxpol_core::__internal::with_vectors;
use maxpol_core::Error;

use self::lattice::Lattice;
use self::parts::Parts;
use crate::room::require_room;
use crate::vectors::{Stored, zeroed};

/// Squares of more than eight pixels a side would too often reach across a gap in the mask, so further
/// lattices are taken only where none does, and where the hierarchy, which has one thread, would show.
const UNCHECKED_LATTICES: usize = 3;
const SMALLEST_FURTHER: usize = 1 << 15;
const SMALLEST_LATTICE: usize = 1 << 12;
/// Lattices hold weights and solutions in single precision, which would lose a lighter tie.
const LIGHTEST: f64 = 1e-6;
/// The numbers that a hierarchy holds for each link of its graph.
const LINK_ROOM: usize = 12;

/// For each axis, the weight of every pixel's link to the next, as a size and a common factor. A link
/// from the last pixel of a line goes to its first.
#[derive(Clone, Copy)]
pub(super) struct Stiffness<'a> {
    pub(super) shape: [usize; 2],
    pub(super) sizes: [&'a [f32]; 2],
    pub(super) factors: [f64; 2],
    /// The weight of each pixel's link to a fixed zero. It is empty if there are none.
    pub(super) ground: &'a [f64],
}

impl Stiffness<'_> {
    /// The lightest and the heaviest link.
    pub(super) fn range(&self) -> [f64; 2] {
        let range = |axis: usize| {
            // Positive floats sort as their bits do, and comparing integers vectorises. Subtracting one wraps the bits of zero
            // round to the largest integer, so that the minimum passes over the missing links.
            let bits = self.sizes[axis].iter().map(|size| size.abs().to_bits());
            let (low, high) = with_vectors(
                #[inline(always)]
                || bits.fold((u32::MAX - 1, 0), |(low, high), bits| (low.min(bits.wrapping_sub(1)), high.max(bits))),
            );
            (high > 0).then(|| [low + 1, high].map(|bits| f64::from(f32::from_bits(bits)) * self.factors[axis]))
        };
        (0..2).filter_map(range).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or([1.0; 2])
    }

    /// Each side of a pixel: the neighbour there, the pixel that holds the link, and its axis.
    #[inline]
    pub(super) fn sides(&self, [y, x]: [usize; 2]) -> [(usize, usize, usize); 4] {
        let ([height, width], pixel) = (self.shape, y * self.shape[1] + x);
        let [left, right] =
            [if x > 0 { x } else { width } - 1, if x + 1 < width { x + 1 } else { 0 }].map(|x| y * width + x);
        let [up, down] =
            [if y > 0 { y } else { height } - 1, if y + 1 < height { y + 1 } else { 0 }].map(|y| y * width + x);
        [(left, left, 1), (up, up, 0), (right, pixel, 1), (down, pixel, 0)]
    }

    fn lattice(&self) -> Result<Lattice, Error> {
        let width = self.shape[1];
        Lattice::new(self.shape, self.ground.iter().map(|&ground| ground as f32), |y, up, left| {
            let copy = |to: &mut [f32], axis: usize, from: usize| {
                to.iter_mut()
                    .zip(&self.sizes[axis][from..])
                    .for_each(|(to, size)| *to = size.abs() * self.factors[axis] as f32);
            };
            if y > 0 {
                copy(up, 0, (y - 1) * width);
            }
            copy(&mut left[1..], 1, y * width);
        })
    }

    /// The graph of the pixels that have links, and the pixel of each of its nodes.
    fn graph(&self) -> (Graph, Vec<u32>) {
        let [height, width] = self.shape;
        let (mut graph, mut pixels, mut nodes) = (Graph::default(), Vec::new(), vec![0; height * width]);
        for (y, x) in (0..height).flat_map(|y| (0..width).map(move |x| (y, x))) {
            let pixel = y * width + x;
            let ground = self.ground.get(pixel);
            let (first, mut is_linked) = (graph.links.len(), ground.is_some_and(|&ground| ground > 0.0));
            for (other, holder, axis) in self.sides([y, x]) {
                let weight = f64::from(self.sizes[axis][holder].abs()) * self.factors[axis];
                is_linked |= weight > 0.0;
                if weight > 0.0 && other < pixel {
                    // Around a loop of two pixels, both links join the same two.
                    match graph.links[first..].iter().position(|link| link.low == nodes[other]) {
                        Some(place) => graph.weights[first + place] += weight,
                        None => {
                            graph.links.push(Link { low: nodes[other], high: pixels.len() as u32 });
                            graph.weights.push(weight);
                        }
                    }
                }
            }
            nodes[pixel] = pixels.len() as u32;
            pixels.extend(is_linked.then_some(pixel as u32));
            graph.ground.extend(ground.filter(|_| is_linked));
        }
        graph.nodes = pixels.len();
        (graph, pixels)
    }
}

pub(super) struct Multigrid {
    lattices: Vec<Lattice>,
    /// The size of the lattice under the last, and its pixel for each node of the hierarchy.
    bottom: usize,
    pixels: Vec<u32>,
    hierarchy: Hierarchy,
    /// Those of the hierarchy's graph, if it is under lattices.
    parts: Parts,
}

pub(super) struct Workspace {
    /// The right side and the solution of the level under each lattice.
    levels: Vec<[Vec<f32>; 2]>,
    /// The right side and the solution of the hierarchy.
    nodes: [Vec<f64>; 2],
    below: Vec<Vectors>,
}

impl Multigrid {
    /// Lattices are used only if they `may_be`, which needs links that do not wrap.
    pub(super) fn new(stiffness: Stiffness<'_>, may_be: bool) -> Result<Self, Error> {
        let is_large = |shape: [usize; 2]| shape[0] * shape[1] >= SMALLEST_LATTICE;
        let (mut lattices, mut next) = (Vec::new(), None);
        if may_be && is_large(stiffness.shape) && stiffness.range()[0] >= LIGHTEST {
            next = Some(stiffness.lattice()?);
        }
        // A coarse link can be light because the mask leaves little of it, so only the first is judged.
        while let Some(lattice) = next.take_if(|next| match lattices.len() {
            0 => is_large(next.shape) && next.is_even(),
            1..UNCHECKED_LATTICES => is_large(next.shape),
            _ => next.len() >= SMALLEST_FURTHER && next.has_whole_squares(),
        }) {
            next = Some(lattice.coarsen()?);
            lattices.push(lattice);
        }
        let bottom = next
            .filter(|_| !lattices.is_empty())
            .map(|lattice| (lattice.shape, lattice.onward_weights(), lattice.ground()));
        let stiffness = bottom.as_ref().map_or(stiffness, |(shape, [down, along], ground)| Stiffness {
            shape: *shape,
            sizes: [down, along],
            factors: [1.0; 2],
            ground,
        });
        let links = stiffness.sizes.into_iter().flatten().filter(|&&size| size != 0.0).count();
        require_room(&[LINK_ROOM * links + stiffness.sizes[0].len()])?;
        let (graph, pixels) = stiffness.graph();
        let parts = if lattices.is_empty() { Parts::default() } else { Parts::new(&graph) };
        let bottom = stiffness.shape[0] * stiffness.shape[1];
        Ok(Self { lattices, bottom, pixels, parts, hierarchy: Hierarchy::new(graph) })
    }

    pub(super) fn has_lattices(&self) -> bool {
        !self.lattices.is_empty()
    }

    pub(super) fn workspace(&self) -> Result<Workspace, Error> {
        let singles = |len: usize| maxpol_core::__internal::zeroed::<f32>(len).ok_or(Error::TooLarge);
        let under = self.lattices.iter().map(Lattice::len).chain([self.bottom]).skip(1);
        let levels = under.map(|len| Ok([singles(len)?, singles(len)?])).collect::<Result<_, Error>>()?;
        let nodes = [zeroed(self.pixels.len())?, zeroed(self.pixels.len())?];
        Ok(Workspace { levels, nodes, below: self.hierarchy.vectors()? })
    }

    /// Approximates the solution `x` of `L x = right`, where `size` is roughly the largest of `right`. Pixels
    /// with no link keep finite values of no meaning.
    pub(super) fn cycle<V: Stored>(
        &self,
        right: &[V],
        size: f64,
        x: &mut [V],
        Workspace { levels, nodes, below }: &mut Workspace,
    ) {
        if self.has_lattices() {
            return self.descend(&self.lattices, (right, size.max(f64::MIN_POSITIVE).recip()), x, levels, nodes, below);
        }
        nodes[0].iter_mut().zip(&self.pixels).for_each(|(own, &pixel)| *own = right[pixel as usize].into());
        let [own_right, own_x] = nodes;
        self.hierarchy.cycle(own_right, own_x, below);
        own_x.iter().zip(&self.pixels).for_each(|(&own, &pixel)| x[pixel as usize] = V::from_f64(own));
    }

    fn descend<V: Stored>(
        &self,
        lattices: &[Lattice],
        right: (&[V], f64),
        x: &mut [V],
        levels: &mut [[Vec<f32>; 2]],
        nodes: &mut [Vec<f64>; 2],
        below: &mut Vec<Vectors>,
    ) {
        let ([lattice, lattices @ ..], [[coarse_right, coarse_x], levels @ ..]) = (lattices, levels) else { return };
        lattice.restrict(right, coarse_right);
        if lattices.is_empty() {
            let [own_right, own_x] = nodes;
            own_right.iter_mut().zip(&self.pixels).for_each(|(own, &pixel)| *own = coarse_right[pixel as usize].into());
            // Single precision leaves a net pull, which no heights can answer, and the hierarchy would magnify.
            self.parts.centre(own_right);
            self.hierarchy.two_steps(own_right, own_x, below);
            self.parts.centre(own_x);
            own_x.iter().zip(&self.pixels).for_each(|(&own, &pixel)| coarse_x[pixel as usize] = own as f32);
        } else {
            self.descend::<f32>(lattices, (coarse_right, 1.0), coarse_x, levels, nodes, below);
        }
        lattice.extend(right, coarse_x, x);
    }
}
