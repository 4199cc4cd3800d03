//! Which rule a link gets, and which of the case's values it needs.

use super::cuts::{CellHits, Cut, Face};
use super::ghost::Ghost;
use super::rule::{Reach, Rule};
use crate::layout::Layout;
use crate::settings::Settings;
use krook_kinetics::{Condition, Units, VelocitySet, boundary_values, opposite, outflow_length};
use krook_numerics::vector::{along, dot, norm};
use krook_sdk::{Grid, Hit, Point, Problem, Result};

/// A surface's values at `offset` cells from the node, and their factors in a link.
pub(super) struct Need {
    pub(super) hit: Hit,
    pub(super) offset: Point,
    pub(super) factors: [f64; 4],
}

/// All about one link.
pub(super) struct Choice {
    pub(super) rule: Rule,
    pub(super) needs: Vec<Need>,
    /// The surface that it counts for, and where it meets that.
    pub(super) own: Hit,
    pub(super) offset: Point,
}

pub(super) struct Chooser<'a> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) grid: Grid<'a>,
    pub(super) layout: &'a Layout,
    pub(super) units: &'a Units,
    pub(super) settings: &'a Settings,
    pub(super) kinds: Vec<Condition>,
}

impl Chooser<'_> {
    /// For link `i` of a node.
    pub(super) fn choose<V: VelocitySet>(
        &self,
        node: usize,
        cell: &CellHits,
        i: usize,
        cut: Cut,
    ) -> Result<Choice> {
        match cut {
            Cut::Wall { hit, offset } => self.wall::<V>(node, cell, i, hit, offset),
            Cut::Ghost { faces, beside } => self.ghost::<V>(node, i, &faces, beside),
        }
    }

    /// The point `offset` cells from a node.
    pub(super) fn beside(&self, node: usize, offset: Point) -> Point {
        along(self.grid.position(node), offset, self.grid.spacing())
    }

    /// The indices of the cell at an offset from a node, if it is fluid.
    pub(super) fn fluid(&self, node: usize, offset: [i32; 3]) -> Option<[usize; 3]> {
        self.layout
            .neighbour(self.grid.indices(node), offset)
            .filter(|&cell| self.grid.is_fluid(self.grid.node(cell)))
    }

    fn wall<V: VelocitySet>(
        &self,
        node: usize,
        cell: &CellHits,
        i: usize,
        hit: Hit,
        mut offset: Point,
    ) -> Result<Choice> {
        let behind = cell.cut::<V>(opposite(i));
        let is_free = |cells: i32| self.fluid(node, V::C[i].map(|c| -cells * c)).is_some();
        let mut room = usize::from(behind.is_none() && is_free(1));
        if room == 1 && self.settings.wall.reach() > 1 && is_free(2) {
            let segment =
                [1.0, 2.0].map(|cells| self.beside(node, V::C[i].map(|c| -cells * f64::from(c))));
            room += usize::from(self.problem.host().trace(&[segment])?[0].is_none());
        }
        let link = Reach {
            direction: i,
            fraction: hit.fraction,
            room,
            has_arrival: !matches!(behind, Some(Cut::Wall { .. })),
        };
        let shares = cell
            .shares::<V>(i, hit)
            .map(|share| if self.kinds[share.patch].sets_velocity() { share } else { hit });
        let is_inlet = self.kinds[hit.patch] == Condition::Inlet
            && shares.iter().all(|share| share.patch == hit.patch);
        let is_alone = cell
            .hits
            .iter()
            .flatten()
            .all(|other| other.patch == hit.patch && other.normal == hit.normal);
        let axis = (0..3).find(|&axis| is_alone && hit.normal[axis].abs() > 0.999);
        let special = self.settings.inlet.rule::<V>(link, axis).filter(|_| is_inlet);
        let own_offset = offset;
        if let (Some(axis), Some(_), super::InletRule::ZouHe) =
            (axis, &special, self.settings.inlet)
        {
            offset = std::array::from_fn(|a| if a == axis { offset[a] } else { 0.0 });
        }
        let rule = special.unwrap_or_else(|| self.settings.wall.rule::<V>(link, self.units.tau));
        let mut needs = Vec::new();
        for (place, &share) in shares.iter().enumerate() {
            let has = |axis: usize| axis < 3 && shares[axis].patch == share.patch;
            if self.kinds[share.patch] != Condition::StillWall && !(0..place).any(has) {
                needs.push(Need {
                    hit: share,
                    offset,
                    factors: std::array::from_fn(|axis| rule.factors[axis] * f64::from(has(axis))),
                });
            }
        }
        Ok(Choice { rule, needs, own: hit, offset: own_offset })
    }

    fn ghost<V: VelocitySet>(
        &self,
        node: usize,
        i: usize,
        faces: &[Face],
        beside: [i32; 3],
    ) -> Result<Choice> {
        let (face, c) =
            (faces.iter().find(|face| face.kind.is_open()).unwrap_or(&faces[0]), V::C[i]);
        let facing = self.fluid(node, beside).map_or([0; 3], |_| beside);
        let (mut deeper, mut mirrored, mut offset) =
            (facing, V::C[opposite(i)], beside.map(f64::from));
        deeper[face.axis] -= c[face.axis];
        offset[face.axis] = face.hit.fraction * f64::from(c[face.axis]);
        faces
            .iter()
            .filter(|face| face.kind == Condition::Symmetry)
            .for_each(|face| mirrored[face.axis] *= -1);
        let ghost = Ghost {
            face,
            direction: i,
            mirrored,
            facing,
            deeper: self.fluid(node, deeper).map(|_| deeper),
        };
        let rule = match face.kind {
            Condition::Outflow => ghost.outflow::<V>(
                (self.units.length / outflow_length(self.problem)?).min(1.0),
                self.settings.extrapolates,
            ),
            Condition::Pressure => ghost.pressure::<V>(),
            Condition::Farfield => {
                ghost.free_stream::<V>(self.is_inflow(face.hit, self.beside(node, offset))?)
            }
            _ => ghost.mirror::<V>(),
        };
        let needs = Vec::from_iter(face.kind.is_open().then_some(Need {
            hit: face.hit,
            offset,
            factors: rule.factors,
        }));
        Ok(Choice {
            rule,
            needs,
            own: face.hit,
            offset: c.map(|c| f64::from(c) * faces[0].hit.fraction),
        })
    }

    /// Whether a free stream enters at a point: at first or, if it starts from rest, once it blows.
    fn is_inflow(&self, hit: Hit, point: Point) -> Result<bool> {
        for crossings in [0.0, 10.0] {
            let (time, patch) = (
                crossings * self.units.crossing_steps * self.units.time,
                &self.problem.patches()[hit.patch],
            );
            let [u, v, w, _] = boundary_values(self.problem, self.units, patch, time, &[point])?[0];
            if norm([u, v, w]) > 0.0 {
                return Ok(dot([u, v, w], hit.normal) < -Condition::LEAST_INFLOW * norm([u, v, w]));
            }
        }
        Ok(false)
    }
}
