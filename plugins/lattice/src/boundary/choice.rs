//! Which rule a link gets, and which of the case's values it needs.

use super::cuts::{CellHits, Cut, Face};
use super::ghost_cell::GhostCell;
use super::rule::{Rule, WallLink};
use super::velocity::InletRule;
use super::wall::WallRule;
use super::{farfield, outflow, pressure, symmetry};
use crate::level::Level;
use krook_kinetics::{Condition, opposite, outflow_length};
use krook_sdk::{Hit, Point, Result};

/// The options that choose among the rules.
pub(crate) struct BoundaryOptions {
    pub(crate) wall: WallRule,
    /// Whether each cell takes back the mass that its still walls pass.
    pub(crate) conserves_mass: bool,
    pub(crate) inlet: InletRule,
    /// Whether an outflow extrapolates.
    pub(crate) extrapolates: bool,
}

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
    pub(super) level: Level<'a>,
    pub(super) options: &'a BoundaryOptions,
    /// Of each patch.
    pub(super) kinds: Vec<Condition>,
    pub(super) traced: Vec<[i32; 3]>,
}

impl<'a> Chooser<'a> {
    pub(super) fn new(level: Level<'a>, options: &'a BoundaryOptions) -> Self {
        Self {
            level,
            options,
            kinds: level.problem.patches().iter().map(Condition::of).collect(),
            traced: level.lattice.traced_offsets(),
        }
    }

    /// For link `i` of a node.
    pub(super) fn choose(
        &self,
        node: usize,
        cell: &CellHits,
        i: usize,
        cut: Cut,
    ) -> Result<Choice> {
        match cut {
            Cut::Wall { hit, offset } => self.wall(node, cell, i, hit, offset),
            Cut::Ghost { faces, beside } => self.ghost(node, i, &faces, beside),
        }
    }

    fn wall(
        &self,
        node: usize,
        cell: &CellHits,
        i: usize,
        hit: Hit,
        own_offset: Point,
    ) -> Result<Choice> {
        let (Self { level, options, kinds, .. }, c, behind) =
            (self, self.level.lattice.c[i], cell.cut(opposite(i)));
        let is_free = |cells: i32| level.fluid_beside(node, c.map(|c| -cells * c)).is_some();
        let mut room = usize::from(behind.is_none() && is_free(1));
        if room == 1 && options.wall.reach() > 1 && is_free(2) {
            let line = [1.0, 2.0].map(|cells| level.point(node, c.map(|c| -cells * f64::from(c))));
            room += usize::from(level.problem.host().trace(&[line])?[0].is_none());
        }
        let has_arrival = !matches!(behind, Some(Cut::Wall { .. }));
        let link = WallLink {
            lattice: level.lattice,
            direction: i,
            fraction: hit.fraction,
            room,
            has_arrival,
        };
        let surfaces = cell
            .surfaces(i, hit)
            .map(|other| if kinds[other.patch].sets_velocity() { other } else { hit });
        let is_inlet = kinds[hit.patch] == Condition::Inlet
            && surfaces.iter().all(|other| other.patch == hit.patch);
        let is_alone = || {
            cell.hits
                .iter()
                .flatten()
                .all(|other| other.patch == hit.patch && other.normal == hit.normal)
        };
        let axis = (0..3).find(|&axis| is_inlet && hit.normal[axis].abs() > 0.999 && is_alone());
        let inlet = is_inlet.then(|| options.inlet.rule(link, axis)).flatten();
        let offset = match (axis, &inlet, options.inlet) {
            (Some(axis), Some(_), InletRule::ZouHe) => {
                std::array::from_fn(|a| if a == axis { own_offset[a] } else { 0.0 })
            }
            _ => own_offset,
        };
        let (rule, mut needs) =
            (inlet.unwrap_or_else(|| options.wall.rule(link, level.units.tau)), Vec::new());
        for (place, &surface) in surfaces.iter().enumerate() {
            let has = |axis: usize| axis < 3 && surfaces[axis].patch == surface.patch;
            if kinds[surface.patch] != Condition::StillWall && !(0..place).any(has) {
                let factors = std::array::from_fn(|axis| rule.factors[axis] * f64::from(has(axis)));
                needs.push(Need { hit: surface, offset, factors });
            }
        }
        Ok(Choice { rule, needs, own: hit, offset: own_offset })
    }

    fn ghost(&self, node: usize, i: usize, faces: &[Face], beside: [i32; 3]) -> Result<Choice> {
        let (level, lattice) = (self.level, self.level.lattice);
        let (face, c) =
            (faces.iter().find(|face| face.kind.is_open()).unwrap_or(&faces[0]), lattice.c[i]);
        let facing = level.fluid_beside(node, beside).map_or([0; 3], |_| beside);
        let (mut deeper, mut reflected, mut offset) =
            (facing, lattice.c[opposite(i)], beside.map(f64::from));
        deeper[face.axis] -= c[face.axis];
        offset[face.axis] = face.hit.fraction * f64::from(c[face.axis]);
        faces
            .iter()
            .filter(|face| face.kind == Condition::Symmetry)
            .for_each(|face| reflected[face.axis] *= -1);
        let deeper = level.fluid_beside(node, deeper).map(|_| deeper);
        let ghost = GhostCell { lattice, face, direction: i, reflected, facing, deeper };
        let rule = match face.kind {
            Condition::Outflow => outflow::rule(
                &ghost,
                (level.units.length / outflow_length(level.problem)?).min(1.0),
                self.options.extrapolates,
            ),
            Condition::Pressure => pressure::rule(&ghost),
            Condition::Farfield => farfield::rule(
                &ghost,
                farfield::is_inflow(level, face.hit, level.point(node, offset))?,
            ),
            _ => symmetry::rule(&ghost),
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
}
