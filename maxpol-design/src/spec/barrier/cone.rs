//! The second-order cone of three dimensions: the vectors whose `height` is at least the size of their `base`.
//!
//! A gain lies in a disc if its distance from the centre is such a base, with the radius as the height. A half-plane has no
//! base.

use std::ops::{Add, Sub};

use crate::portable::Complex;

#[derive(Clone, Copy, Default)]
pub(super) struct Vector {
    pub(super) height: f64,
    pub(super) base: Complex,
}

impl Add for Vector {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { height: self.height + other.height, base: self.base + other.base }
    }
}

impl Sub for Vector {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + other.times(-1.0)
    }
}

impl Vector {
    pub(super) fn upright(height: f64) -> Self {
        Self { height, base: Complex::ZERO }
    }

    pub(super) fn times(self, factor: f64) -> Self {
        Self { height: self.height * factor, base: self.base.times(factor) }
    }

    pub(super) fn dot(self, other: Self) -> f64 {
        self.height * other.height + self.base.along(other.base)
    }

    fn mirrored(self) -> Self {
        Self { base: self.base.times(-1.0), ..self }
    }

    /// How far inside the cone it lies.
    pub(super) fn depth(self) -> f64 {
        self.height - self.base.size()
    }

    fn determinant(self) -> f64 {
        self.depth() * (self.height + self.base.size())
    }

    /// On the central path, a multiplier is a multiple of the inverse of its slack.
    pub(super) fn inverse(self) -> Self {
        self.mirrored().times(self.determinant().recip())
    }

    /// One over the longest step along `change` that stays inside the cone. It is at most zero if there is no end.
    pub(super) fn strain(self, change: Self) -> f64 {
        let (determinant, mixed) = (self.determinant(), self.dot(change.mirrored()));
        ((mixed * mixed - determinant * change.determinant()).max(0.0).sqrt() - mixed) / determinant
    }
}

/// Nesterov and Todd's scaling: the symmetric matrix that maps a slack to its multiplier, and stands for the barrier's Hessian.
#[derive(Clone, Copy)]
pub(super) struct Scaling {
    pub(super) size: f64,
    /// It has a determinant of one.
    pub(super) axis: Vector,
}

impl Scaling {
    pub(super) fn new(slack: Vector, multiplier: Vector) -> Self {
        let [of_slack, of_multiplier] = [slack, multiplier].map(|vector| vector.determinant().sqrt());
        let (slack, multiplier) = (slack.times(of_slack.recip()), multiplier.times(of_multiplier.recip()));
        let axis = (slack.mirrored() + multiplier).times((2.0 + 2.0 * slack.dot(multiplier)).sqrt().recip());
        Self { size: of_multiplier / of_slack, axis }
    }

    pub(super) fn apply(self, vector: Vector) -> Vector {
        (self.axis.times(2.0 * self.axis.dot(vector)) - vector.mirrored()).times(self.size)
    }
}
