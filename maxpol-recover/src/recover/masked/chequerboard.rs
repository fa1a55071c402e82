//! Around a loop of even length, a centered derivative never compares the even pixels with the odd ones. Unless
//! something else does, their levels are free of each other.

use maxpol_core::Scheme;

use super::equations::Equations;
use crate::recover::error::Error;
use crate::recover::regions::root;
use crate::recover::support::Cover;

/// Fails unless the equations fix each region up to one level at most.
pub(super) fn require_none(equations: &Equations, cover: Cover<'_>) -> Result<(), Error> {
    let grid = &equations.rows[0].segments.grid;
    if !grid.periodic.contains(&true) || grid.method.derivatives.scheme != Scheme::Centered {
        return Ok(());
    }
    // The last node is the ground.
    let (ground, mut parents) = (equations.len(), (0..=equations.len()).collect::<Vec<usize>>());
    let compared = equations.rows.iter().flat_map(|rows| rows.segments.compared_by_centered_rows());
    let is_tied = |&pixel: &usize| equations.springs.as_ref().is_some_and(|springs| springs.is_tied(pixel));
    for pair in compared.chain((0..ground).filter(is_tied).map(|pixel| [pixel, ground])) {
        let [a, b] = pair.map(|node| root(&mut parents, node));
        parents[a.max(b)] = a.min(b);
    }
    let mut parts = vec![None; cover.regions.count()];
    let is_whole = |(pixel, region): (usize, usize)| {
        let part = root(&mut parents, pixel);
        *parts[region].get_or_insert(part) == part
    };
    if cover.each_pixel().all(is_whole) { Ok(()) } else { Err(Error::Chequerboard) }
}
