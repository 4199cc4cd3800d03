//! Whose force and flow a link counts for, in a cell that touches more than one patch.

use super::cuts::CellHits;
use super::record::PatchShare;
use crate::lattice::Lattice;
use krook_sdk::Hit;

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
            shares.push(PatchShare { patch: hit.patch, force, flow: 0.0 });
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
        shares.push(PatchShare {
            patch: through.patch,
            force: [0.0; 3],
            flow: width(is_exact[1], through, &|_| true),
        });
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
