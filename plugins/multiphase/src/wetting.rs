//! Wetting: the part of `Σ w_i ψ(x + c_i) c_i` that comes from the cells behind walls.
//!
//! Where a flat interface meets a wall at the angle θ, a cell behind the wall is `cos θ` cells further into phase 1
//! than the one in front of it. Giving it those densities makes that angle the one at rest.

use crate::model::Pair;
use crate::settings::Settings;
use crate::walls::WallLink;
use krook_grid::{Block, Lines, Stencil};
use krook_kinetics::VelocitySet;
use std::collections::{BTreeMap, HashMap};

/// A cell's indices in the block, not wrapped round periodic axes.
type Index = [isize; 3];

/// A fluid cell in front of a wall, seen from a cell behind it.
struct Front {
    cell: Index,
    /// How far its interface is shifted, and its densities after that.
    shift: f64,
    shifted: Pair,
}

/// A cell behind a wall.
struct Ghost {
    /// The places of its fronts, with their weights.
    fronts: Vec<(usize, f64)>,
    /// The segment's links to it: the `x` and the direction of each.
    links: Vec<(usize, usize)>,
}

/// Those that the cells of one segment touch.
#[derive(Default)]
pub(crate) struct Wetting {
    fronts: Vec<Front>,
    ghosts: Vec<Ghost>,
}

/// That of each segment.
pub(crate) fn wetting<V: VelocitySet>(block: &Block, links: &[Vec<WallLink>]) -> Vec<Wetting> {
    let grid = block.grid();
    // A link's own cell, and the cell behind the wall by its indices in the block and in the whole grid. So the two
    // images of a cell at a periodic face are apart, and each has the fronts on its own side.
    let ends = |segment: usize, link: &WallLink| {
        let (node, c) = (block.nodes(segment).start + link.x, V::C[link.direction]);
        let beyond = |cell: [usize; 3]| -> Index {
            std::array::from_fn(|axis| cell[axis] as isize + c[axis] as isize)
        };
        let is_fluid = block.beside(node, c).is_some_and(|other| grid.is_fluid(other));
        (!is_fluid).then(|| {
            (
                grid.indices(node).map(|index| index as isize),
                [grid.indices(node), grid.whole_indices(node)].map(beyond),
            )
        })
    };
    let mut fronts = HashMap::<_, Vec<_>>::new();
    for (segment, link) in links
        .iter()
        .enumerate()
        .flat_map(|(segment, links)| links.iter().map(move |link| (segment, link)))
    {
        let Some((cell, ghost)) = ends(segment, link) else { continue };
        // The cell that is most squarely in front counts most.
        let weight = (link.depth * link.depth
            / f64::from(V::C[link.direction].iter().map(|c| c * c).sum::<i32>()))
        .powi(6)
            + 1e-9;
        fronts.entry(ghost).or_default().push((cell, link.depth * link.cosine, weight));
    }
    let of_segment = |(segment, links): (usize, &Vec<WallLink>)| {
        let (mut wetting, mut touched, mut places) =
            (Wetting::default(), BTreeMap::<_, Vec<_>>::new(), HashMap::new());
        for link in links {
            ends(segment, link).into_iter().for_each(|(_, ghost)| {
                touched.entry(ghost).or_default().push((link.x, link.direction))
            });
        }
        for (ghost, links) in touched {
            let place = |&(cell, shift, weight): &(Index, f64, f64)| {
                let place = places.entry((cell, shift.to_bits())).or_insert_with(|| {
                    wetting.fronts.push(Front { cell, shift, shifted: [0.0; 2] });
                    wetting.fronts.len() - 1
                });
                (*place, weight)
            };
            let fronts = fronts[&ghost].iter().map(place).collect();
            wetting.ghosts.push(Ghost { fronts, links });
        }
        wetting
    };
    block.problem().host().parallel_map(links.iter().enumerate(), of_segment)
}

impl Wetting {
    /// A ghost's fronts are this far from the cells that touch it.
    pub(crate) const REACH: usize = 2;

    pub(crate) fn is_empty(&self) -> bool {
        self.ghosts.is_empty()
    }

    /// Replaces `sums`, whose components are the axes of each fluid component in turn.
    pub(crate) fn sum<V: VelocitySet>(
        &mut self,
        settings: &Settings,
        densities: &Stencil<f64>,
        sums: &mut Lines<f64>,
    ) {
        for Front { cell, shift, shifted } in &mut self.fronts {
            densities.gather(*cell, shifted);
            if shift.abs() >= 1e-12 {
                *shifted = settings.interface.shifted(*shifted, *shift);
            }
        }
        (0..3 * settings.model.components()).for_each(|line| sums.line_mut(line).fill(0.0));
        for (Ghost { fronts, links }, k) in self
            .ghosts
            .iter()
            .flat_map(|ghost| (0..settings.model.components()).map(move |k| (ghost, k)))
        {
            let weighted = |value: &dyn Fn(usize) -> f64| {
                fronts.iter().map(|&(front, weight)| weight * value(front)).sum::<f64>()
            };
            let potential = settings
                .model
                .potential(weighted(&|front| self.fronts[front].shifted[k]) / weighted(&|_| 1.0));
            for &(x, i) in links {
                (0..V::D).for_each(|axis| {
                    sums.line_mut(3 * k + axis)[x] += V::W[i] * f64::from(V::C[i][axis]) * potential
                });
            }
        }
    }
}
