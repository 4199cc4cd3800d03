//! Which rule a link gets, and which of the case's values it needs.

use super::backflow::{self, Backflow};
use super::cuts::{CellHits, Cut, Face, SlantedFace};
use super::fitted::{Fit, FitDraft};
use super::frame::{Frame, visible_cells};
use super::ghost_cell::GhostCell;
use super::mirror::MirrorGhost;
use super::record::Account;
use super::rule::{Rule, WallLink};
use super::samples::Tap;
use super::shares::Section;
use super::slanted::{Image, OpenGhost};
use super::velocity::InletRule;
use super::wall::{SLIP_KEYS, Slip, WallRule};
use super::{farfield, outflow, pressure, symmetry};
use crate::level::Level;
use crate::transition::turbulent_walls;
use krook_kinetics::{Condition, opposite, outflow_length};
use krook_numerics::vector::scaled;
use krook_sdk::{Error, Hit, Point, Result};
use std::cell::OnceCell;

/// From cells that are very near a slanted patch, the line through its density would magnify their errors by more than this.
const MAX_DENSITY_GAIN: f64 = 2.5;

/// The options that choose among the rules.
#[derive(Clone, Copy)]
pub(crate) struct BoundaryOptions {
    pub(crate) wall: WallRule,
    /// Whether each cell takes back the mass that its still walls pass.
    pub(crate) conserves_mass: bool,
    /// Whether the still walls' total leak may be given back.
    pub(crate) balances_walls: bool,
    /// If walls are modelled, the share of the fastest stated speed that the fluid keeps at them, on this level.
    pub(crate) modelled_slip: Option<f64>,
    /// Whether an inlet's velocity is a straight line between the cells that face it.
    pub(crate) smooths_inlets: bool,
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
    pub(super) fits: Vec<FitDraft>,
    pub(super) needs: Vec<Need>,
    /// The surface that it counts for, and where it meets that.
    pub(super) own: Hit,
    pub(super) offset: Point,
    /// The share of the cell's speed that the fluid keeps at the surface.
    pub(super) slip: f64,
}

pub(super) struct Chooser<'a> {
    pub(super) level: Level<'a>,
    pub(super) options: &'a BoundaryOptions,
    /// Of each patch.
    pub(super) kinds: Vec<Condition>,
    pub(super) traced: Vec<[i32; 3]>,
    /// Of each patch, if flow rates are balanced.
    pub(super) accounts: Option<Vec<Option<Account>>>,
    pub(super) sections: Vec<Section>,
    /// Whether each patch is a wall that the wall model takes, if that is on.
    pub(super) is_turbulent: Vec<bool>,
    /// Whether each patch is an outlet that holds backflow in check.
    checks_backflow: Vec<bool>,
    /// Whether the cell Reynolds number of this level is too high for viscosity to damp what the grid cannot hold.
    is_unresolved: bool,
}

/// A node, with the cells that it can see once a rule has asked for them.
pub(super) struct Node {
    pub(super) number: usize,
    visible: OnceCell<Vec<[i32; 3]>>,
}

impl Node {
    pub(super) fn new(number: usize) -> Self {
        Self { number, visible: OnceCell::new() }
    }

    fn visible(&self, level: Level) -> Result<&[[i32; 3]]> {
        if let Some(cells) = self.visible.get() {
            return Ok(cells);
        }
        let cells = visible_cells(level, self.number)?;
        Ok(self.visible.get_or_init(|| cells))
    }
}

impl<'a> Chooser<'a> {
    pub(super) fn new(level: Level<'a>, options: &'a BoundaryOptions) -> Result<Self> {
        let (patches, number) =
            (level.problem.patches(), |name: &str| level.problem.parameters().number(name));
        let kinds: Vec<_> = patches.iter().map(Condition::of).collect();
        let is_on = |name: &str| number(name).is_ok_and(|flag| flag != 0.0);
        let account = |(place, kind): (usize, &Condition)| match kind {
            Condition::Inlet => patches[place].value("flow_rate").map(|_| Account(place as u32)),
            Condition::StillWall | Condition::Symmetry if options.balances_walls => {
                Some(Account(patches.len() as u32))
            }
            _ => None,
        };
        let is_unresolved = number("peak_speed")? * level.units.length
            > 2.0 * backflow::CELL_REYNOLDS * number("viscosity")?;
        let is_outlet = |(patch, kind): (&krook_sdk::Patch, &Condition)| {
            matches!(kind, Condition::Pressure | Condition::Outflow)
                && is_on(&format!("is_outlet.{}", patch.name()))
        };
        Ok(Self {
            level,
            options,
            sections: Section::all(level),
            is_turbulent: turbulent_walls(level.problem)?,
            traced: level.lattice.traced_offsets(),
            accounts: is_on("balance_flow")
                .then(|| kinds.iter().enumerate().map(account).collect()),
            checks_backflow: patches
                .iter()
                .zip(&kinds)
                .map(|it| is_unresolved && is_outlet(it))
                .collect(),
            kinds,
            is_unresolved,
        })
    }

    /// For link `i` of a node.
    pub(super) fn choose(
        &self,
        node: &Node,
        cell: &CellHits,
        i: usize,
        cut: Cut,
    ) -> Result<Choice> {
        // The cell that a ghost is made from, and whether its rule brings in that cell's momentum along the patch.
        let (source, copies_momentum) = match cut {
            Cut::Ghost { beside, .. } => (self.facing(node.number, beside), true),
            _ => ([0; 3], false),
        };
        let mut choice = match cut {
            Cut::Wall { hit, offset } => {
                return self
                    .wall(node.number, cell, i, hit, offset)
                    .and_then(|it| self.slipping(node, it));
            }
            Cut::Ghost { faces, beside } => self.ghost(node.number, i, &faces, beside)?,
            Cut::Slanted(face) => self.slanted(node, cell, i, face)?,
        };
        if self.checks_backflow[choice.own.patch] {
            let (lattice, viscosity) = (self.level.lattice, (self.level.units.tau - 0.5) / 3.0);
            let backflow = Backflow {
                normal: choice.own.normal,
                momentum: scaled(
                    lattice.velocity(opposite(i)),
                    3.0 * lattice.w[i] * f64::from(copies_momentum),
                ),
                gain: choice.rule.factors[3],
                weight: lattice.w[i],
                onset: backflow::CELL_REYNOLDS * viscosity,
            };
            choice.fits.push((
                Fit::Backflow(backflow.into()),
                vec![Tap { cell: source, weights: [1.0; 2] }],
            ));
        }
        Ok(choice)
    }

    /// The fluid cell that faces the ghost `beside` a node, or else the node's own.
    fn facing(&self, node: usize, beside: [i32; 3]) -> [i32; 3] {
        self.level.fluid_beside(node, beside).map_or([0; 3], |_| beside)
    }

    /// Lets the fluid slip along a wall's link, if the case says so.
    fn slipping(&self, node: &Node, mut choice: Choice) -> Result<Choice> {
        let (level, patch) = (self.level, &self.level.problem.patches()[choice.own.patch]);
        let mut lengths = [0.0; 2];
        for (k, key) in SLIP_KEYS.into_iter().enumerate() {
            let (Some(given), mut value) = (patch.value(key), [[0.0]]) else { continue };
            level.problem.host().evaluate(
                given,
                0.0,
                &[level.point(node.number, choice.offset)],
                &mut value,
            )?;
            if value[0][0] < 0.0 {
                let message = format!(
                    "`{key}` is {:?} on `{}`, which is negative",
                    value[0][0],
                    patch.name()
                );
                return Err(Error::bad_input(format!("boundary.{}.{key}", patch.name()), message)
                    .help("give zero or more"));
            }
            lengths[k] = value[0][0] / level.units.length.powi(k as i32 + 1);
        }
        if lengths == [0.0; 2] {
            return Ok(choice);
        }
        let frame = Frame::new(choice.offset, choice.own.normal, choice.offset);
        let surface = (frame, frame.curvature(level, node.number, choice.own.patch)?);
        let (cells, [x, y, z, _]) = (node.visible(level)?, choice.rule.factors);
        let (mut factors, is_gas) =
            ([x, y, z], level.problem.parameters().get("sound_speed").is_some());
        if let Some((slip, taps)) = Slip::new(lengths, surface, cells, &mut factors, is_gas) {
            choice.fits.push((Fit::Slip(slip.into(), 0), taps));
            choice.slip = lengths[0] / (lengths[0] + frame.depth([0.0; 3])).max(f64::MIN_POSITIVE);
            let own = choice.needs.iter_mut().filter(|need| need.hit.patch == choice.own.patch);
            // In a corner, some components of the link are another surface's.
            own.for_each(|need| (0..3).for_each(|a| need.factors[a] += factors[a] - [x, y, z][a]));
        }
        Ok(choice)
    }

    fn slanted(&self, node: &Node, cell: &CellHits, i: usize, face: SlantedFace) -> Result<Choice> {
        let (level, lattice, SlantedFace { hit, .. }) = (self.level, self.level.lattice, face);
        let (frame, cells) = (Frame::new(face.point, hit.normal, face.ghost), node.visible(level)?);
        let direction =
            lattice.direction_of(face.returning).expect("a velocity set holds its mirror images");
        let (kind, w, beyond) = (self.kinds[hit.patch], lattice.w[i], -frame.depth(face.ghost));
        let mut choice = Choice {
            rule: Rule::default(),
            fits: Vec::new(),
            needs: Vec::new(),
            own: hit,
            offset: face.point,
            slip: 1.0,
        };
        if kind == Condition::Symmetry {
            let met = Frame::new(face.point, hit.normal, face.point);
            // The foot moves again as the normal turns, and an error of that normal would act as a shear.
            let (nearer, curvature) =
                met.moved_to(met.curvature(level, node.number, hit.patch)?, face.ghost);
            let (last, curvature) = nearer.moved_to(curvature, face.ghost);
            let surface = (Frame::new(last.foot, last.normal, face.ghost), curvature);
            let (ghost, taps) = MirrorGhost::new(
                lattice,
                direction,
                surface,
                surface.0.depth(face.ghost),
                cells,
                self.is_unresolved,
            );
            choice.fits.push((Fit::Mirror(ghost.into()), taps));
            return Ok(choice);
        }
        let is_still = |hit: &Hit| {
            let patch = &level.problem.patches()[hit.patch];
            self.kinds[hit.patch] == Condition::StillWall
                && SLIP_KEYS.iter().all(|key| patch.value(key).is_none())
        };
        let walls = cell.hits.iter().zip(&self.traced).filter_map(|(hit, offset)| {
            hit.filter(is_still).map(|hit| scaled(offset.map(f64::from), hit.fraction))
        });
        let Image { taps, depth, both } = Image::new(
            &frame,
            cells,
            &walls.collect::<Vec<_>>(),
            lattice.dimension,
            self.is_unresolved,
        );
        let velocity = lattice.velocity(direction);
        let (momentum, gain) = if kind == Condition::Farfield {
            let is_inflow = farfield::is_inflow(level, hit, level.point(node.number, frame.foot))?;
            farfield::incoming_wave(hit.normal, velocity, w, is_inflow)
        } else {
            let further = if kind == Condition::Outflow {
                outflow_length(level.problem)? / level.units.length
            } else {
                0.0
            };
            let gain = ((depth + beyond) / (depth + further).max(1e-3)).min(MAX_DENSITY_GAIN);
            (scaled(frame.tangential(velocity), -3.0 * w), gain)
        };
        let ghost = OpenGhost {
            direction: direction as u8,
            both: both as u8,
            is_for_entry: kind != Condition::Farfield,
            normal: hit.normal.map(|part| part as f32),
            momentum: momentum.map(|part| part as f32),
            gain: gain as f32,
        };
        let [x, y, z] =
            scaled(ghost.momentum.map(f64::from), if ghost.is_for_entry { 0.0 } else { -1.0 });
        choice.rule.factors = [x, y, z, w * f64::from(ghost.gain)];
        choice.needs.push(Need { hit, offset: frame.foot, factors: choice.rule.factors });
        choice.fits.push((Fit::Open(ghost), taps));
        Ok(choice)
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
        // A jump that is sharper than the fluid's own, as at a nozzle's lip, would drive it along the inlet.
        let varies = || {
            level.problem.patches()[hit.patch]
                .value("velocity")
                .is_some_and(|it| it.varies_in_space())
        };
        if let Some(axis) = axis.filter(|&axis| {
            options.smooths_inlets
                && c.map(i32::abs).iter().sum::<i32>() > c[axis].abs()
                && varies()
        }) {
            let facing = |(cells, share): (f64, f64)| Need {
                hit,
                offset: std::array::from_fn(|a| {
                    if a == axis { own_offset[a] } else { cells * f64::from(c[a]) }
                }),
                factors: rule.factors.map(|factor| share * factor),
            };
            needs = [(0.0, 1.0 - hit.fraction), (1.0, hit.fraction)].map(facing).into();
        }
        Ok(Choice { rule, fits: Vec::new(), needs, own: hit, offset: own_offset, slip: 0.0 })
    }

    fn ghost(&self, node: usize, i: usize, faces: &[Face], beside: [i32; 3]) -> Result<Choice> {
        let (level, lattice) = (self.level, self.level.lattice);
        let (face, c) =
            (faces.iter().find(|face| face.kind.is_open()).unwrap_or(&faces[0]), lattice.c[i]);
        let facing = self.facing(node, beside);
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
            fits: Vec::new(),
            needs,
            own: face.hit,
            offset: c.map(|c| f64::from(c) * faces[0].hit.fraction),
            slip: 1.0,
        })
    }
}
