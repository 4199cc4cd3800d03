//! A cloud from a case's shapes, with no mesher.
//!
//! The boundary is covered first. Interior points are then dealt out at the local density, and push
//! each other apart until they are evenly spaced.

use super::shell;
use super::tree::{Sizing, estimate};
use crate::cloud::{Cloud, Contact};
use crate::vector::{along, norm, scale, unit};
use crate::{Context, Model, Neighbours, Point, Region, parallel};
use krook_case::{Diagnostic, Result};
use rand_pcg::Pcg64Mcg;
use rand_pcg::rand_core::{Rng, SeedableRng};

const BYTES_PER_POINT: u64 = 400;

/// Interior points keep this many spacings from the boundary.
const WALL_CLEARANCE: f64 = 0.5;

/// Points push while they are nearer than this many spacings, a little more than they have room for.
const PUSH_RANGE: f64 = 1.3;
const PUSH_RATE: f64 = 0.3;
const SEARCHES: usize = 3;
const PUSHES_PER_SEARCH: usize = 10;

impl Cloud {
    pub(crate) fn generate(model: &Model, context: &Context) -> Result<Self> {
        let region = Region::new(model, model.corners, model.spacing);
        context.afford(
            "geometry.spacing",
            estimate(model, &region),
            "points",
            BYTES_PER_POINT,
            "raise the spacings",
        )?;
        let sizing = Sizing::new(model, &region);
        let mut points = shell::points(model, &region, &sizing);
        let fixed = points.len();
        points.extend(scatter(model, &region, &sizing));
        if points.len() == fixed {
            return Err(Diagnostic::at(
                "geometry",
                "there is no fluid: no point fits between the surfaces",
            )
            .help("check the solids' sizes and `invert`, or lower the spacing"));
        }
        (0..SEARCHES).for_each(|_| relax(&mut points, fixed, model, &region, &sizing));
        let contacts = (0..).zip(&points[..fixed]).flat_map(|(node, &point)| {
            let touched = region.contacts(point, 1e-3 * sizing.at(point));
            touched.into_iter().map(move |(patch, normal)| Contact {
                node,
                patch: patch as u32,
                normal,
            })
        });
        let contacts = contacts.collect();
        Ok(Self::new(region.space.clone(), points, contacts))
    }
}

fn has_room(region: &Region, point: Point, spacing: f64) -> bool {
    region.contains(point) && region.patch_near(point, WALL_CLEARANCE * spacing).is_none()
}

/// One point each time the leaves, taken in order, have added up to room for one.
fn scatter(model: &Model, region: &Region, sizing: &Sizing) -> Vec<Point> {
    let mut generator = Pcg64Mcg::seed_from_u64(model.seed);
    let mut random = move || (generator.next_u64() >> 11) as f64 / (1u64 << 53) as f64;
    let (mut room, mut points) = (random(), Vec::new());
    sizing.walk(
        &|leaf| leaf.may_hold_fluid(model, region),
        &|leaf, _| leaf.nodes(model.dimension) < 0.6,
        &mut |leaf| {
            room += leaf.nodes(model.dimension);
            if room >= 1.0 {
                room -= 1.0;
                points.push(std::array::from_fn(|axis| {
                    leaf.centre[axis] + (random() - 0.5) * leaf.sides[axis]
                }));
            }
        },
    );
    parallel::flat_map(points.len(), |index| {
        Some(points[index]).filter(|&point| has_room(region, point, sizing.at(point)))
    })
}

fn relax(points: &mut [Point], fixed: usize, model: &Model, region: &Region, sizing: &Sizing) {
    let count = 8 * model.dimension - 6;
    let search = Neighbours::periodic(&region.space, points, 3.0 * model.spacing);
    let spacings = parallel::map(points.len(), |index| sizing.at(points[index]));
    let nearest = |&point: &Point| {
        search
            .nearest(point, count + 1)
            .skip(1)
            .map(|(other, offset)| (other as u32, offset.map(|x| x as f32)))
            .collect()
    };
    let neighbours: Vec<Box<[_]>> =
        parallel::map(points.len() - fixed, |index| nearest(&points[fixed + index]));
    let is_free = parallel::map(points.len(), |index| {
        region.patch_near(points[index], 3.0 * spacings[index]).is_none()
    });
    // How far each has moved since the search.
    let mut moves = vec![[0.0; 3]; points.len()];
    for _ in 0..PUSHES_PER_SEARCH {
        let pushed = |node: usize| {
            let mut push = [0.0; 3];
            for &(other, offset) in &neighbours[node - fixed] {
                let offset: Point = std::array::from_fn(|a| {
                    f64::from(offset[a]) + moves[other as usize][a] - moves[node][a]
                });
                let range = PUSH_RANGE * (spacings[node] + spacings[other as usize]) / 2.0;
                push = along(push, unit(offset), -(1.0 - norm(offset) / range).max(0.0));
            }
            let moved = along(
                moves[node],
                scale(push, 1.0 / norm(push).max(1.0)),
                PUSH_RATE * PUSH_RANGE * spacings[node],
            );
            if is_free[node] || has_room(region, along(points[node], moved, 1.0), spacings[node]) {
                moved
            } else {
                moves[node]
            }
        };
        let next = parallel::map(points.len() - fixed, |index| pushed(fixed + index));
        moves[fixed..].copy_from_slice(&next);
    }
    points[fixed..]
        .iter_mut()
        .zip(&moves[fixed..])
        .for_each(|(point, &moved)| *point = region.space.wrap(along(*point, moved, 1.0)));
}
