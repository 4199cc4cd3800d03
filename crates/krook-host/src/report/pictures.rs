//! Pictures of the fields: the plane in 2-D, and three slices through the middle in 3-D.

use crate::plugin::Solver;
use crate::{Result, Setup, global, ranks};
use krook_case::{AXES, Point, Short};
use krook_geometry::{Domain, Slice};
use krook_output::Picture;

/// The whole domain and, on a refined grid, the surroundings of the finest block.
fn windows(domain: &Domain) -> Vec<[Point; 2]> {
    let whole @ [min, max] = domain.space().corners;
    let Domain::Grid(grid) = domain else { return vec![whole] };
    let (start, sides) = (
        grid.finest().start(),
        grid.finest().shape.map(|count| count as f64 * grid.finest().spacing),
    );
    let margin = sides.into_iter().fold(0.0, f64::max) / 3.0;
    let near = [
        std::array::from_fn(|a| (start[a] - margin).max(min[a])),
        std::array::from_fn(|a| (start[a] + sides[a] + margin).min(max[a])),
    ];
    if (0..2).any(|a| 3.0 * (near[1][a] - near[0][a]) < max[a] - min[a]) && grid.blocks().len() > 1
    {
        vec![whole, near]
    } else {
        vec![whole]
    }
}

fn caption(field: &str) -> String {
    match field {
        "velocity" => "Speed, m/s".into(),
        "pressure" => "Pressure, Pa".into(),
        "temperature" => "Temperature, K".into(),
        "density" => "Density, kg/m³".into(),
        other => other.into(),
    }
}

/// Of each of the scheme's fields. Only the first rank gets them.
pub(crate) fn pictures(setup: &Setup, solver: &Solver) -> Result<Vec<Picture>> {
    let (domain, scheme, mut pictures) = (&setup.domain, &setup.scheme.declaration, Vec::new());
    let normals = if domain.space().dimension == 2 { &[2][..] } else { &[2, 1, 0] };
    for slice in windows(domain)
        .into_iter()
        .flat_map(|window| normals.iter().map(move |&normal| Slice::new(domain, window, normal)))
    {
        let mut shares = if ranks::rank() == 0 { slice.shares(domain) } else { Vec::new() };
        let nodes: Vec<_> = shares.iter().map(|share| share.node).collect();
        let mut is_fluid = global::fetch(domain, &nodes, 1, |nodes| {
            Ok(nodes.iter().map(|&node| domain.is_fluid(node).into()).collect())
        })?
        .into_iter();
        shares.retain(|_| is_fluid.next() == Some(1.0));
        let mut nodes: Vec<_> = shares.iter().map(|share| share.node).collect();
        nodes.sort_unstable();
        nodes.dedup();
        shares
            .iter_mut()
            .for_each(|share| share.node = nodes.partition_point(|&node| node < share.node));

        let normal = 3 - slice.axes[0] - slice.axes[1];
        let place = if normals.len() > 1 {
            format!(", at {} = {}", AXES[normal], Short(slice.corners[0][normal]))
        } else {
            String::new()
        };
        for field in scheme.fields.iter().filter(|field| {
            *field != "temperature" || setup.case.heat.is_some() || !scheme.has("temperature")
        }) {
            let (at_nodes, components) = (
                solver.read_nodes(field, nodes.iter().copied())?,
                scheme.components(field).unwrap_or(1),
            );
            let size = |value: &[f64]| {
                if let [scalar] = value {
                    *scalar
                } else {
                    value.iter().map(|part| part * part).sum::<f64>().sqrt()
                }
            };
            let (at_nodes, mut values): (Vec<_>, _) =
                (at_nodes.chunks(components).map(size).collect(), vec![f64::NAN; slice.pixels()]);
            for share in &shares {
                let sum = &mut values[share.pixel];
                *sum = if sum.is_nan() { 0.0 } else { *sum } + share.weight * at_nodes[share.node];
            }
            let axes = slice.axes.map(|axis| {
                (["x, m", "y, m", "z, m"][axis], slice.corners.map(|corner| corner[axis]))
            });
            pictures.extend((!shares.is_empty()).then(|| Picture {
                caption: caption(field) + &place,
                axes,
                width: slice.counts[0],
                values,
            }));
        }
    }
    Ok(pictures)
}
