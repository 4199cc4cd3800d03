//! Whose force and flow a link counts for, in a cell that touches more than one patch.

use super::cuts::CellHits;
use super::record::{LinkRecord, PatchShare};
use crate::lattice::Lattice;
use crate::level::Level;
use krook_kinetics::{Condition, smooth_step};
use krook_numerics::vector::{along, dot, norm, scaled};
use krook_sdk::{Hit, Point, Value};

/// A wall's links count wholly for an opening up to the first of these depths, in cells, and not at all from the second.
const FADE: [f64; 2] = [1.5, 12.0];

/// The cosine of 10°.
const NEARLY_ALONG: f64 = 0.985;

/// A flat patch that fluid passes.
pub(super) struct Section {
    patch: usize,
    centre: Point,
    /// Out of the fluid.
    normal: Point,
    radius: f64,
    /// Half the distance to the nearest other one. No link can count for two.
    room: f64,
}

impl Section {
    /// Those that the host has found, if flow rates are balanced.
    pub(super) fn all(level: Level) -> Vec<Self> {
        let section = |(patch, own): (usize, &krook_sdk::Patch)| {
            let Value::Numbers(numbers) =
                level.problem.parameters().get(&format!("section.{}", own.name()))?
            else {
                return None;
            };
            let (&[centre, normal], &[radius]) = numbers.as_chunks() else { return None };
            Some(Self { patch, centre, normal, radius, room: f64::INFINITY })
        };
        let mut all: Vec<_> =
            level.problem.patches().iter().enumerate().filter_map(section).collect();
        let centres: Vec<_> = all.iter().map(|it| (it.patch, it.centre)).collect();
        for section in &mut all {
            let others = centres.iter().filter(|(patch, _)| *patch != section.patch);
            let distances = others.map(|&(_, centre)| norm(along(centre, section.centre, -1.0)));
            section.room = distances.fold(f64::INFINITY, f64::min) / 2.0;
        }
        all
    }
}

/// The links of a slanted wall carry the flow along it, through the steps of its staircase. Where the staircase ends at an
/// opening, some of that is missing from the opening's own links, and would seem a leak. So the flow rate is measured as a
/// mean over many steps, `Q = ∫ u·∇χ dV`, where `χ` falls from one at the opening to zero further in. Between fluid cells, mass
/// conservation makes that the opening's links plus `χ` of each wall link. The way from a cell to the wall adds
/// `6 w (c_a·ū) (offset·∇χ)`, where `ū` is the mean velocity along it; at the wall the fluid keeps `slip` of the cell's.
///
/// A wall that nearly follows an axis has steps too long for that mean. The lines of links along it, which carry 2/3 of the
/// flow, then miss `u₀ (q − 1/2) + γ [(q − 1/2)²/2 − 1/24]`, where the first cell is `q` from the wall, and there the flow has the
/// speed `u₀` and the shear rate `γ`.
pub(super) fn share_with_opening<T>(
    (level, node): (Level, usize),
    sections: &[Section],
    (cell, hit, offset, slip): (&CellHits, Hit, Point, f64),
    record: &mut LinkRecord<T>,
) {
    let (point, spacing) = (level.grid.position(node), level.grid.spacing());
    let depth = |section: &Section| {
        let offset = along(section.centre, point, -1.0);
        let depth = dot(offset, section.normal);
        let aside = norm(along(offset, section.normal, -depth));
        let end = (section.room / spacing - 1.0).clamp(FADE[0] + 1.0, FADE[1]);
        let is_near = aside < section.radius + 2.0 * spacing + depth
            && (-spacing..(end + 1.0) * spacing).contains(&depth);
        is_near.then_some((section.patch, section.normal, depth / spacing, end))
    };
    let Some((patch, normal, depth, end)) =
        sections.iter().filter_map(depth).min_by(|a, b| a.2.total_cmp(&b.2))
    else {
        return;
    };
    let (wall, direction) = (record.patch as usize, usize::from(record.direction));
    let whole = || vec![PatchShare::new(wall, level.lattice.velocity(direction), 1.0)];
    let (mut shares, mut flow) = (record.shares.take().map_or_else(whole, Vec::from), 0.0);
    let fade = |depth: f64| smooth_step((end - depth) / (end - FADE[0]));
    let c = level.lattice.velocity(direction);
    // The slope of `χ` is taken over a whole link, so that the slopes along a line of cells add up to one.
    let (at_cell, part) = (fade(depth), (norm(offset) / norm(c)).max(1e-6));
    let rise = part * (fade(depth - dot(offset, normal) / part) - at_cell);
    for share in shares.iter_mut().filter(|share| share.patch == wall) {
        (flow, share.flow) = (flow + at_cell * share.flow, (1.0 - at_cell) * share.flow);
    }
    let mut carried = scaled(c, 3.0 * level.lattice.w[direction] * (1.0 + slip) * rise);
    if direction <= 2 * level.lattice.dimension && dot(c, hit.normal) > NEARLY_ALONG {
        let (q, slope) = (hit.fraction, fade(depth - 0.5) - fade(depth + 0.5));
        // Very near the wall, a cell's velocity tells little of the shear rate.
        let missed =
            slip * (q - 0.5) + (1.0 - slip) * ((q - 0.5).powi(2) / 2.0 - 1.0 / 24.0) / q.max(0.1);
        // Where two mirrors or sliding walls meet, each has half of the corner between them.
        let corner = slip * (q - 0.5) * (cell.moving_width(hit) - 1.0) / 2.0;
        carried = along(carried, normal, (2.0 / 3.0 * missed + corner) * slope);
    }
    shares
        .iter_mut()
        .rfind(|share| share.patch == wall)
        .into_iter()
        .for_each(|share| share.carried = scaled(carried, -1.0));
    shares.reserve_exact(1);
    shares.push(PatchShare { patch, force: [0.0; 3], flow, carried });
    record.shares = Some(shares.into());
}

impl CellHits<'_> {
    /// The shares of link `i`, unless it simply counts for its `own` surface. `is_exact` says, for
    /// the force and for the flow, whether the surfaces are where the links meet them, and not halfway.
    pub(super) fn patch_shares(
        &self,
        i: usize,
        own: Hit,
        is_exact: [bool; 2],
    ) -> Option<Box<[PatchShare]>> {
        if self.hits.iter().flatten().all(|hit| hit.patch == own.patch) {
            return None;
        }
        let (c, mut shares) = (self.lattice.c[i].map(f64::from), Vec::new());
        let width = |is_exact: bool, hit: Hit, counts: &dyn Fn(&Hit) -> bool| {
            if is_exact { self.width(hit, counts) } else { 1.0 }
        };
        let mut force = |hit: Hit, axis: usize, share: f64| {
            let is_flat = |other: &Hit| other.normal.iter().any(|n| n.abs() > 0.999);
            let force = std::array::from_fn(|a| {
                if a == axis { share * c[a] * width(is_exact[0], hit, &is_flat) } else { 0.0 }
            });
            shares.push(PatchShare::new(hit.patch, force, 0.0));
        };
        // A link into a corner carries a pressure, for the surface that a component is normal to,
        // and a shear, for the other. They are the half sum and half difference of the link and its
        // mirror image, which meets the first surface alone.
        let corner = self.corner(i);
        for (axis, surface) in
            self.surfaces(i, own).into_iter().enumerate().filter(|(axis, _)| c[*axis] != 0.0)
        {
            match corner {
                Some(sides) => sides.into_iter().for_each(|(_, side)| force(side, axis, 0.5)),
                None => force(surface, axis, 1.0),
            }
            if let Some([first, second]) =
                reflected(self.lattice, i, axis).and_then(|image| self.corner(image))
            {
                let ((normal_axis, normal), (_, other)) =
                    if first.0 == axis { (second, first) } else { (first, second) };
                force(normal, normal_axis, 0.5);
                force(other, normal_axis, -0.5);
            }
        }
        // What a wall's link carries through an opening beside it counts for the opening.
        let beside = (0..3).filter_map(|axis| self.component(i, axis));
        let through = [own]
            .into_iter()
            .chain(beside)
            .find(|hit| self.kinds[hit.patch].is_open() || self.kinds[hit.patch].feeds())
            .unwrap_or(own);
        shares.push(PatchShare::new(
            through.patch,
            [0.0; 3],
            width(is_exact[1], through, &|_| true),
        ));
        Some(shares.into())
    }

    /// The two axes and surfaces of a link that points into the corner between two patches.
    fn corner(&self, i: usize) -> Option<[(usize, Hit); 2]> {
        let side = |axis: usize| {
            self.hits[reflected(self.lattice, i, axis)?]?;
            Some((axis, self.component(i, axis)?))
        };
        let sides: Vec<_> =
            (0..3).filter(|&axis| self.lattice.c[i][axis] != 0).map(side).collect::<Option<_>>()?;
        self.hits[i]?;
        sides.try_into().ok().filter(|[a, b]: &[(usize, Hit); 2]| a.1.patch != b.1.patch)
    }

    /// The same, counting only the patches along which the fluid moves.
    fn moving_width(&self, surface: Hit) -> f64 {
        let moves = [Condition::Symmetry, Condition::MovingWall];
        self.width(surface, &|other| moves.contains(&self.kinds[other.patch]))
    }

    /// How many cell faces of a surface this cell stands for: its sides reach to the other patches.
    fn width(&self, surface: Hit, counts: &dyn Fn(&Hit) -> bool) -> f64 {
        let along = |axis: usize| {
            let ends = self.hits[2 * axis + 1..][..2]
                .iter()
                .flatten()
                .filter(|end| end.patch != surface.patch && counts(end));
            let overhang: f64 =
                ends.map(|end| (end.fraction - 0.5) * end.normal[axis].powi(2)).sum();
            1.0 + overhang * (1.0 - surface.normal[axis].powi(2))
        };
        (0..self.lattice.dimension).map(along).product()
    }
}

/// Direction `i` with one component reversed.
fn reflected(lattice: &Lattice, i: usize, axis: usize) -> Option<usize> {
    lattice.direction_of(std::array::from_fn(|a| {
        if a == axis { -lattice.c[i][a] } else { lattice.c[i][a] }
    }))
}
