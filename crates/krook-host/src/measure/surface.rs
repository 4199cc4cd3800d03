//! The stress on a patch, from any scheme's velocity and pressure.

use crate::plugin::{MODELLED_SHEAR, Solver};
use crate::{Result, Setup, global};
use krook_case::{AXES, BoundaryKind, Point};
use krook_geometry::WallStencil;
use krook_geometry::vector::{add, along, cross, dot, norm, scale};

/// The fluid's state at a place on a patch.
pub(crate) struct Stress {
    pub(crate) pressure: f64,
    /// `μ (∇u + ∇uᵀ)`.
    viscous: [Point; 3],
    /// What a wall model has in its place.
    modelled: Modelled,
}

/// The shear that a wall model finds, times the share of the time in which it acts; and that share.
pub(crate) type Modelled = [f64; 4];

/// At some nodes. Without a wall model, there are none.
pub(crate) fn read_modelled(
    setup: &Setup,
    solver: &Solver,
    nodes: impl Iterator<Item = usize>,
) -> Result<Vec<Modelled>> {
    let shears =
        if setup.models_walls() { solver.read_nodes(MODELLED_SHEAR, nodes)? } else { Vec::new() };
    Ok(shears
        .as_chunks()
        .0
        .iter()
        .map(|&[x, y, z]| [x, y, z, f64::from([x, y, z] != [0.0; 3])])
        .collect())
}

impl Stress {
    /// From the wall's `given` velocity, and the fields at the nodes of its two stencils. It takes no more of those than it needs.
    pub(crate) fn fitted(
        setup: &Setup,
        wall: &WallStencil,
        given: Point,
        pressures: impl Iterator<Item = f64>,
        (velocities, modelled): (impl Iterator<Item = Point>, impl Iterator<Item = Modelled>),
    ) -> Self {
        // Nodes beyond the model's layer have none, and the nearest have the most weight.
        let (mut sums, mut most) = ([0.0; 4], 0.0f64);
        for (weight, node) in wall.value.weights.iter().zip(modelled) {
            sums.iter_mut().zip(node).for_each(|(sum, part)| *sum += weight.max(0.0) * part);
            most = most.max(node[3]);
        }
        let mut gradient =
            wall.own_slope.map(|slope| if slope == 0.0 { [0.0; 3] } else { scale(given, slope) });
        for ((_, slope), velocity) in wall.slopes.iter().zip(velocities) {
            (0..3).for_each(|a| gradient[a] = along(gradient[a], velocity, slope[a]));
        }
        let viscosity = setup.case.density * setup.case.viscosity;
        Self {
            modelled: sums.map(|sum| if sums[3] > 0.0 { most * sum / sums[3] } else { 0.0 }),
            pressure: wall.value.weights.iter().zip(pressures).map(|(weight, p)| weight * p).sum(),
            viscous: [0, 1, 2]
                .map(|a| [0, 1, 2].map(|b| viscosity * (gradient[a][b] + gradient[b][a]))),
        }
    }

    /// The force of friction on an `area` of a surface with this normal; both point out of the fluid.
    pub(super) fn friction(&self, area: Point, normal: Point) -> Point {
        let ([x, y, z, share], viscous) = (self.modelled, self.viscous.map(|row| -dot(row, area)));
        if share > 0.0 {
            along(scale(viscous, 1.0 - share), [x, y, z], dot(area, normal))
        } else {
            viscous
        }
    }

    /// The viscous stress along a surface with this normal.
    pub(crate) fn shear(&self, normal: Point) -> Point {
        let friction = self.friction(normal, normal);
        along(friction, normal, -dot(friction, normal))
    }
}

pub(super) fn stresses(
    setup: &Setup,
    solver: &Solver,
    wall_stencils: &[WallStencil],
    time: f64,
) -> Result<Vec<Stress>> {
    let pressures = solver
        .read_nodes("pressure", wall_stencils.iter().flat_map(|wall| &wall.value.nodes).copied())?;
    let velocities = solver.read_nodes(
        "velocity",
        wall_stencils.iter().flat_map(|wall| &wall.slopes).map(|&(node, _)| node),
    )?;
    let (mut pressures, mut velocities) =
        (pressures.into_iter(), velocities.as_chunks().0.iter().copied());
    let nodes = wall_stencils.iter().flat_map(|wall| &wall.value.nodes).copied();
    let mut modelled = read_modelled(setup, solver, nodes)?.into_iter();
    let stress = |wall: &WallStencil| {
        let mut given = [0.0; 3];
        if let Some(velocity) = setup.boundaries[wall.place.patch].value("velocity") {
            velocity.evaluate(time, &[wall.place.point], &mut given);
        }
        let stress =
            Stress::fitted(setup, wall, given, &mut pressures, (&mut velocities, &mut modelled));
        // An inlet's nodes may lie in the layer of the wall beside it.
        let is_wall = setup.boundaries[wall.place.patch].kind == BoundaryKind::Wall;
        if is_wall { stress } else { Stress { modelled: [0.0; 4], ..stress } }
    };
    Ok(wall_stencils.iter().map(stress).collect())
}

/// The force on some places, the part of it that is pressure, and its torque about the origin.
pub(super) fn integrate(
    setup: &Setup,
    solver: &Solver,
    wall_stencils: &[WallStencil],
    time: f64,
) -> Result<[Point; 3]> {
    let add_one = |[force, pressure, torque]: [Point; 3],
                   (wall, stress): (&WallStencil, Stress)| {
        let pressing = scale(wall.place.area, stress.pressure);
        let part = add(pressing, stress.friction(wall.place.area, wall.place.normal));
        [add(force, part), add(pressure, pressing), add(torque, cross(wall.place.point, part))]
    };
    let mut sums = wall_stencils
        .iter()
        .zip(stresses(setup, solver, wall_stencils, time)?)
        .fold([[0.0; 3]; 3], add_one);
    global::add(&setup.domain, sums.as_flattened_mut()).map(|()| sums)
}

/// The columns of a surface monitor.
pub(super) fn columns(dimension: usize) -> Vec<String> {
    let vector =
        |prefix: &'static str| AXES[..dimension].iter().map(move |axis| format!("{prefix}{axis}"));
    vector("")
        .chain(vector("n"))
        .chain(["p".into(), "cp".into()])
        .chain(vector("shear_"))
        .chain(["cf".into()])
        .collect()
}

/// Its rows. In 2-D `cf` has a sign: positive along the rows.
pub(super) fn rows(
    setup: &Setup,
    solver: &Solver,
    wall_stencils: &[WallStencil],
    time: f64,
) -> Result<Vec<Vec<f64>>> {
    let (dimension, unit) = (
        setup.case.geometry.dimension,
        0.5 * setup.case.density * setup.reference.velocity.powi(2),
    );
    let row = |(wall, stress): (&WallStencil, Stress)| {
        let (normal, shear) = (wall.place.normal, stress.shear(wall.place.normal));
        let friction =
            if dimension == 2 { dot(shear, [-normal[1], normal[0], 0.0]) } else { norm(shear) };
        let into_fluid = along([0.0; 3], normal, -1.0);
        [
            &wall.place.point[..dimension],
            &into_fluid[..dimension],
            &[stress.pressure, stress.pressure / unit],
            &shear[..dimension],
            &[friction / unit],
        ]
        .concat()
    };
    let mut rows: Vec<_> =
        wall_stencils.iter().zip(stresses(setup, solver, wall_stencils, time)?).map(row).collect();
    rows.iter_mut()
        .zip(wall_stencils)
        .filter(|(_, wall)| setup.domain.place(wall.place.node).is_none())
        .for_each(|(row, _)| row.fill(0.0));
    let mut all = rows.concat();
    global::add(&setup.domain, &mut all)?;
    Ok(all.chunks(columns(dimension).len()).map(Vec::from).collect())
}
