//! Reweighted least squares that lets links break.
//!
//! Each pixel trusts the flatter of its two sides along each axis, as in bilateral normal integration (Cao
//! et al., 2022). A link that a pixel distrusts takes its present jump as its target (Milano et al., 2025).
//! Links that still misfit fade, on a scale that shrinks from round to round.

use maxpol_core::__internal::with_vectors;

use super::links::Links;
use crate::linear::ConjugateGradients;
use crate::recover::error::Error;
use crate::recover::grid::Progress;
use crate::recover::multigrid::{Graph, Hierarchy, Vectors};
use crate::vectors::{add_scaled, dot};

/// More rounds only let loose pieces drift.
const ROUNDS: usize = 20;
/// The multigrid's groups follow the broken links, and are chosen again after this many rounds.
const REGROUP: usize = 4;
/// The most steps towards the plain solution that the rounds start from, and the fall in residual that ends them.
const FIRST_STEPS: usize = 4;
const FIRST_TOLERANCE: f64 = 1e-4;
/// How sharply a pixel prefers its flatter side.
const PREFERENCE: f32 = 2.0;
/// Below this share of a pixel's trust a link jumps, and this is how sharply that sets in.
const DISTRUST: f32 = 0.25;
const ONSET: f32 = 50.0;
/// The misfit that halves a link's weight, in pixel widths along the normal: at first, as a share of the
/// round's before, and at least.
const FADING: [f32; 3] = [10.0, 0.72, 0.1];
/// The weight that keeps a broken link in the graph.
const FLOOR: f32 = 1e-7;

/// `1 / (1 + exp(-y))`, to about 1e-5, in arithmetic that vectorises and has the same bits on any CPU.
#[inline(always)]
fn logistic(y: f32) -> f32 {
    const ROUNDER: f32 = 12_582_912.0;
    let power = -std::f32::consts::LOG2_E
        * if y > 40.0 {
            40.0
        } else if y > -40.0 {
            y
        } else {
            -40.0
        };
    let whole = power + ROUNDER;
    let rest = (power - (whole - ROUNDER)) * std::f32::consts::LN_2;
    let series = 1.0 + rest * (1.0 + rest * (0.5 + rest * (1.0 / 6.0 + rest * (1.0 / 24.0))));
    1.0 / (1.0 + series * f32::from_bits(whole.to_bits().wrapping_add(127) << 23))
}

/// The weight that one end gives its link, and the part of that which does not accept the jump.
#[inline(always)]
fn end_weights(leaning: f32, facing: f32) -> (f32, f32) {
    let share = logistic(leaning);
    let weight = share * facing * facing;
    (weight, weight * logistic(ONSET * (share - DISTRUST)))
}

pub(super) struct Rounds<'a> {
    links: &'a Links,
    /// The squares of one over a pixel's sides.
    inverse_squares: [f32; 2],
    pub(super) heights: Vec<f64>,
    /// For each link and a spare one: the square of its slope, and how the end before it and the one after it
    /// lean to their other sides.
    slopes: Vec<f32>,
    leanings: [Vec<f32>; 2],
    /// For each link: its ends' facing, its misfit, the share of that which is pulled on, and its weight.
    facing: [Vec<f32>; 2],
    misfits: Vec<f32>,
    pulls: Vec<f32>,
    weights: Vec<f64>,
    residual: Vec<f64>,
    change: Vec<f64>,
    work: Vec<Vectors>,
}

impl<'a> Rounds<'a> {
    pub(super) fn new(links: &'a Links, sides: [f64; 2]) -> Self {
        let (nodes, count) = (links.graph.nodes, links.rises.len());
        let facing =
            |end: fn((usize, usize, f64)) -> usize| links.graph.each().map(|link| links.facing[end(link)]).collect();
        let inverse_squares = sides.map(|side| side.powi(-2) as f32);
        let stiffness = links
            .graph
            .weights
            .iter()
            .zip(&links.axes)
            .map(|(weight, &axis)| weight * f64::from(inverse_squares[usize::from(axis)]));
        Self {
            links,
            inverse_squares,
            heights: vec![0.0; nodes],
            slopes: vec![0.0; count + 1],
            leanings: [(); 2].map(|()| vec![0.0; count + 1]),
            facing: [facing(|link| link.0), facing(|link| link.1)],
            misfits: vec![0.0; count],
            pulls: vec![0.0; count],
            weights: stiffness.collect(),
            residual: vec![0.0; nodes],
            change: vec![0.0; nodes],
            work: Vec::new(),
        }
    }

    fn hierarchy(&self) -> Hierarchy {
        Hierarchy::new(Graph {
            weights: self.weights.clone(),
            links: self.links.graph.links.clone(),
            nodes: self.links.graph.nodes,
            ground: Vec::new(),
        })
    }

    pub(super) fn run(&mut self, progress: Progress<'_>) -> Result<(), Error> {
        let mut hierarchy = self.hierarchy();
        self.start(&hierarchy);
        let mut scale = FADING[0];
        for round in 0..ROUNDS {
            progress(round as f64 / ROUNDS as f64)?;
            self.reweigh(scale);
            scale = (scale * FADING[1]).max(FADING[2]);
            match round % REGROUP {
                0 => hierarchy = self.hierarchy(),
                _ => hierarchy.reweigh(&self.weights),
            }
            // One step is enough, since the next round changes the problem.
            hierarchy.cycle(&self.residual, &mut self.change, &mut self.work);
            let energy = hierarchy.graph().energy(&self.change);
            if energy > 0.0 {
                add_scaled(&mut self.heights, dot(&self.residual, &self.change) / energy, &self.change);
            }
        }
        Ok(())
    }

    /// Plain least squares.
    fn start(&mut self, hierarchy: &Hierarchy) {
        let graph = hierarchy.graph();
        for ((low, high, weight), rise) in graph.each().zip(&self.links.rises) {
            self.residual[low] -= weight * rise;
            self.residual[high] += weight * rise;
        }
        ConjugateGradients { tolerance: FIRST_TOLERANCE, most_steps: FIRST_STEPS }.run(
            &mut self.heights,
            &mut self.residual,
            &|vector, product| graph.multiply(vector, product),
            &mut |residual, change| hierarchy.cycle(residual, change, &mut self.work),
        );
    }

    /// The weights and the residual for the present heights.
    fn reweigh(&mut self, scale: f32) {
        let Links { graph, facing, axes, rises, trust, sides, .. } = self.links;
        for (index, (low, high, _)) in graph.each().enumerate() {
            let rise = self.heights[high] - self.heights[low];
            self.slopes[index] = (rise * rise) as f32 * self.inverse_squares[usize::from(axes[index] & 1)];
            self.misfits[index] = (rise - rises[index]) as f32;
        }
        let [at_low, at_high] = &mut self.leanings;
        for (&[before, after], facing) in sides.iter().flat_map(|sides| sides.iter().zip(facing)) {
            let leaning = PREFERENCE * facing * facing * (self.slopes[before as usize] - self.slopes[after as usize]);
            (at_low[after as usize], at_high[before as usize]) = (leaning, -leaning);
        }
        with_vectors(
            #[inline(always)]
            || {
                let count = rises.len();
                let (leanings, facing) =
                    ([&at_low[..count], &at_high[..count]], [&self.facing[0][..count], &self.facing[1][..count]]);
                let (misfits, pulls, weights) =
                    (&self.misfits[..count], &mut self.pulls[..count], &mut self.weights[..count]);
                let (trust, axes, [down, along]) = (&trust[..count], &axes[..count], self.inverse_squares);
                for index in 0..count {
                    let (low, low_pull) = end_weights(leanings[0][index], facing[0][index]);
                    let (high, high_pull) = end_weights(leanings[1][index], facing[1][index]);
                    let misfit = misfits[index] * (facing[0][index] + facing[1][index]) / (2.0 * scale);
                    let weight =
                        ((low + high) / (1.0 + misfit * misfit) + FLOOR) * if axes[index] == 0 { down } else { along };
                    weights[index] = f64::from(weight) * f64::from(trust[index]);
                    pulls[index] = misfits[index] * ((low_pull + high_pull) / (low + high));
                }
            },
        );
        self.residual.fill(0.0);
        for ((link, weight), &pull) in graph.links.iter().zip(&self.weights).zip(&self.pulls) {
            self.residual[link.low as usize] += weight * f64::from(pull);
            self.residual[link.high as usize] -= weight * f64::from(pull);
        }
    }
}
