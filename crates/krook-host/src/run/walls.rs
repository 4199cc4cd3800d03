//! The pressure and the shear on the walls' true surface, and their means over time, as a series of their own.
//!
//! Both are linear in the fields, so the means are kept at the nodes near the walls, and fitted only for a frame.

use super::checkpoint::{Checkpoint, HOST};
use super::means;
use super::record::WallsRecord;
use crate::measure::surface::{Stress, read_modelled};
use crate::plugin::{Solver, load_numbers, save_numbers};
use crate::setup::WALL_SHEAR;
use crate::{Result, Setup, Store, global, ranks};
use krook_case::{BoundaryKind, FACES, Point};
use krook_geometry::vector::norm;
use krook_geometry::{BoundaryPoint, WallMesh};
use krook_output::{Array, Folder, Frame, Series, Support};
use rayon::prelude::*;

/// With more solids than this, walls are written only on request.
const MAX_SOLIDS: usize = 1000;

/// Up to this cell Reynolds number, the flow at a wall is smooth enough for a cubic.
const MAX_CELL_REYNOLDS: f64 = 16.0;

/// A velocity and a pressure.
type Sample = [f64; 4];

pub(super) struct Walls {
    mesh: WallMesh,
    /// Those that any corner reads, on any rank, in order.
    nodes: Vec<usize>,
    /// Of the samples at the nodes, then of the walls' own velocities at the corners, and then of any modelled shear at the nodes.
    sums: Vec<Sample>,
    record: WallsRecord,
    /// Only the first rank writes.
    series: Option<Series>,
}

/// Those of the bodies and vessels. With the field `wall_shear`, the faces of the box too.
fn patches(setup: &Setup) -> Vec<usize> {
    let is_asked = setup.fields.iter().any(|field| field == WALL_SHEAR);
    let is_usual = !setup.fields.is_empty() && setup.case.geometry.solids.len() <= MAX_SOLIDS;
    let is_written = |&patch: &usize| {
        let boundary = &setup.boundaries[patch];
        boundary.kind == BoundaryKind::Wall
            && setup.patch_areas[patch] > 0.0
            && (is_asked || is_usual && !FACES.contains(&boundary.patch.as_str()))
    };
    (0..setup.boundaries.len()).filter(is_written).collect()
}

impl Walls {
    /// None if the case has no walls to write.
    pub(super) fn new(
        setup: &Setup,
        folder: &Folder,
        from: Option<&mut Checkpoint>,
    ) -> Result<Option<Self>> {
        let (patches, dimension) = (patches(setup), setup.case.geometry.dimension);
        if patches.is_empty() {
            return Ok(None);
        }
        let mesh = setup.domain.wall_mesh(
            &patches,
            &|patch| setup.boundaries[patch].sets_velocity(),
            MAX_CELL_REYNOLDS * setup.case.viscosity / setup.reference.velocity,
        );
        if mesh.facets.is_empty() {
            return Ok(None);
        }
        let mut nodes = global::share(&setup.domain, mesh.nodes(&setup.domain))?.concat();
        nodes.sort_unstable();
        nodes.dedup();
        let (first, stride) = means::schedule(setup);
        // A scheme fuses steps best in calls of one length.
        let unit = setup.coarse_steps(means::LEAST_STRIDE);
        let (first, stride) = (first.next_multiple_of(unit), stride / unit * unit);
        let mut record = WallsRecord { frames: Vec::new(), samples: 0.0, next: first, stride };
        let mut sums = vec![
            [0.0; 4];
            nodes.len() * (1 + usize::from(setup.models_walls()))
                + mesh.corners.len()
        ];
        if let Some(Checkpoint { record: stored, arrays }) = from {
            let step = stored.restart.step;
            record.next = first.max((step + 1).next_multiple_of(unit));
            match stored.walls.take() {
                Some(walls)
                    if first <= step
                        && walls.samples > 0.0
                        && let Some(saved) = load_numbers(arrays, &array(), 4 * sums.len()) =>
                {
                    sums.as_flattened_mut().copy_from_slice(&saved);
                    record = walls;
                }
                walls => record.frames = walls.map(|walls| walls.frames).unwrap_or_default(),
            }
        }
        let points = mesh.corners.iter().map(|corner| corner.point).collect();
        let support = Support::Surface { points, sides: dimension, corners: mesh.facets.clone() };
        let frames = std::mem::take(&mut record.frames);
        let series = (ranks::rank() == 0)
            .then(|| Series::start(folder, support, None, frames))
            .transpose()?;
        Ok(Some(Self { mesh, nodes, sums, record, series }))
    }

    pub(super) fn next_step(&self) -> u64 {
        self.record.next
    }

    fn sample(&self, setup: &Setup, solver: &Solver, step: u64) -> Result<Vec<Sample>> {
        let read = |name| solver.read_nodes(name, self.nodes.iter().copied());
        let (velocities, pressures) = (read("velocity")?, read("pressure")?);
        let at_nodes =
            velocities.as_chunks().0.iter().zip(pressures).map(|(&[u, v, w], p)| [u, v, w, p]);
        let given = self.mesh.corners.iter().map(|corner| {
            let (mut value, velocity) =
                ([0.0; 4], setup.boundaries[corner.patch].value("velocity"));
            velocity.inspect(|it| {
                it.evaluate(setup.clock.time(step), &[corner.point], &mut value[..3])
            });
            value.map(|part| if part.is_finite() { part } else { 0.0 })
        });
        Ok(at_nodes
            .chain(given)
            .chain(read_modelled(setup, solver, self.nodes.iter().copied())?)
            .collect())
    }

    pub(super) fn sample_if_due(
        &mut self,
        setup: &Setup,
        solver: &Solver,
        step: u64,
    ) -> Result<()> {
        if step == self.record.next {
            let samples = self.sample(setup, solver, step)?;
            self.sums
                .as_flattened_mut()
                .iter_mut()
                .zip(samples.as_flattened())
                .for_each(|(sum, it)| *sum += it);
            (self.record.samples, self.record.next) =
                (self.record.samples + 1.0, step + self.record.stride);
        }
        Ok(())
    }

    /// Before any sample, the means are the values themselves.
    pub(super) fn write(&mut self, setup: &Setup, solver: &Solver, step: u64) -> Result<()> {
        let (now, count) = (self.sample(setup, solver, step)?, self.record.samples);
        let means = match count > 0.0 {
            true => self.sums.iter().map(|sum| sum.map(|part| part / count)).collect(),
            false => now.clone(),
        };
        let (mesh, nodes) = (&self.mesh, &self.nodes);
        let place = |node: &usize| nodes.partition_point(|other| other < node);
        let fitted = |corner: usize| {
            let wall = mesh.stencil(&setup.domain, corner);
            [&now, &means].map(|samples| {
                let at = |node: &usize| samples[place(node)];
                let velocity = |[u, v, w, _]: Sample| -> Point { [u, v, w] };
                let pressures = wall.value.nodes.iter().map(|node| at(node)[3]);
                let velocities = wall.slopes.iter().map(|(node, _)| velocity(at(node)));
                let given = velocity(samples[nodes.len() + corner]);
                let modelled = &samples[nodes.len() + mesh.corners.len()..];
                let modelled =
                    wall.value.nodes.iter().filter_map(|node| modelled.get(place(node)).copied());
                let stress = Stress::fitted(setup, &wall, given, pressures, (velocities, modelled));
                let [x, y, z] = stress.shear(wall.place.normal);
                [x, y, z, stress.pressure]
            })
        };
        let mut values: Vec<_> = (0..mesh.corners.len()).into_par_iter().map(fitted).collect();
        global::add(&setup.domain, values.as_flattened_mut().as_flattened_mut())?;
        let mut fields = Vec::new();
        for (k, prefix) in ["", "mean_"].into_iter().enumerate() {
            for (name, parts) in [("pressure", 3..4), (WALL_SHEAR, 0..3)] {
                let array =
                    values.iter().flat_map(|value| &value[k][parts.clone()]).copied().collect();
                fields.push((format!("{prefix}{name}"), parts.len(), Array::Double(array)));
            }
        }
        if setup.models_walls() {
            let y_plus = |([[x, y, z, _], _], corner): (&[Sample; 2], &BoundaryPoint)| {
                let friction_velocity = (norm([*x, *y, *z]) / setup.case.density).sqrt();
                friction_velocity * setup.domain.spacing_at(corner.point)
                    / 2.0
                    / setup.case.viscosity
            };
            fields.push((
                "y_plus".into(),
                1,
                Array::Double(values.iter().zip(&mesh.corners).map(y_plus).collect()),
            ));
        }
        let patches = mesh.corners.iter().map(|corner| corner.patch as f32 + 1.0).collect();
        fields.push(("patch".into(), 1, Array::Single(patches)));
        let frame = Frame { time: setup.clock.time(step), fields };
        Ok(self.series.as_mut().map_or(Ok(()), |series| series.push(frame))?)
    }

    /// Makes the frames so far outlast a loss of power.
    pub(super) fn stored(&mut self) -> Result<WallsRecord> {
        let frames = self.series.as_mut().map_or(Ok(&[][..]), Series::secure)?.into();
        Ok(WallsRecord { frames, ..self.record })
    }

    pub(super) fn save(&self, store: &mut dyn Store) {
        if self.record.samples > 0.0 {
            save_numbers(store, &array(), self.sums.as_flattened().iter().copied());
        }
    }

    pub(super) fn finish(&mut self) -> Result<()> {
        Ok(self.series.as_mut().map_or(Ok(()), Series::finish)?)
    }
}

fn array() -> String {
    format!("{HOST}sums at walls")
}
