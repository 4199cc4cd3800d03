//! What a run will be, before it starts.

use crate::console::aligned;
use krook_case::{Short, Table, Value};
use krook_geometry::{Domain, PartKind, SurfacePart};
use krook_host::{Level, Setup};

/// A list of patches or parts is cut short after this many.
const MAX_LISTED: usize = 80;

/// A scheme's value, as a user would read it.
pub(crate) fn plain(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Float(number) => Short(*number).to_string(),
        other => other.to_string(),
    }
}

fn listed(table: &Table) -> String {
    let label = |name: &str| if name == "mach" { "Mach".into() } else { name.to_string() };
    table
        .iter()
        .map(|(name, value)| format!("{} = {}", label(name), plain(value)))
        .collect::<Vec<_>>()
        .join(", ")
}

fn shortened(items: impl Iterator<Item = String>) -> String {
    let mut items: Vec<_> = items.collect();
    if items.len() > MAX_LISTED {
        let more = format!("and {} more", items.len() - MAX_LISTED);
        items.splice(MAX_LISTED.., [more]);
    }
    items.join(", ")
}

/// The regions that are not yet patches, a line for each opening and flat face, and any sealed fluid.
fn findings(Setup { domain, inventory, .. }: &Setup) -> Vec<(&'static str, String)> {
    let space = domain.space();
    let size = krook_geometry::vector::norm(krook_geometry::vector::sub(
        space.corners[1],
        space.corners[0],
    ));
    let shown = |vector: [f64; 3], unit: f64| {
        format!(
            "{:.5}",
            Short(&vector.map(|part| if part.abs() < 1e-6 * unit { 0.0 } else { part })[..])
        )
    };
    let placed = |part: &SurfacePart| {
        let (centre, normal) =
            (shown(part.centre, size), shown(krook_geometry::vector::unit(part.normal), 1.0));
        format!("{}: centre {centre}, normal {normal}, area {}", part.name, Short(part.area))
    };
    let patches: std::collections::HashSet<_> = space.patches.iter().collect();
    let regions = inventory
        .parts()
        .filter(|part| part.kind == PartKind::Region && !patches.contains(&part.name));
    let mut rows = vec![("regions", shortened(regions.map(|part| part.name.clone())))];
    for (title, is_opening) in [("openings", true), ("flat faces", false)] {
        let parts = inventory.parts().filter(|part| {
            part.kind != PartKind::Region && (part.kind == PartKind::Opening) == is_opening
        });
        rows.extend(
            [title]
                .into_iter()
                .chain(std::iter::repeat(""))
                .zip(parts.take(MAX_LISTED).map(placed)),
        );
    }
    if let Domain::Grid(grid) = &**domain
        && grid.sealed.nodes > 0
    {
        rows.push((
            "sealed",
            format!("{} nodes that are not connected to the flow are left out", grid.sealed.nodes),
        ));
    }
    rows
}

/// The Prandtl number and, with buoyancy, the Rayleigh number.
fn heat(Setup { case, reference, .. }: &Setup) -> Option<String> {
    let heat = case.heat?;
    let rayleigh = heat.buoyancy.map(|buoyancy| {
        let lift = krook_geometry::vector::norm(buoyancy.gravity)
            * buoyancy.expansion
            * reference.temperature_difference;
        format!(
            ", Ra = {}",
            Short(lift * reference.length.powi(3) / (case.viscosity * heat.diffusivity))
        )
    });
    Some(format!(
        "; Pr = {}{}",
        Short(case.viscosity / heat.diffusivity),
        rayleigh.unwrap_or_default()
    ))
}

pub(crate) fn describe(setup: &Setup) -> String {
    let (scheme, domain, clock, reference) =
        (&setup.scheme, &*setup.domain, setup.clock, setup.reference);
    let nodes = match domain {
        Domain::Grid(grid) => {
            grid.blocks()[0].shape[..domain.space().dimension]
                .iter()
                .map(usize::to_string)
                .collect::<Vec<_>>()
                .join(" x ")
                + " at spacing"
        }
        Domain::Mesh(mesh) => format!("{} elements at a mean spacing of", mesh.cells().count()),
        Domain::Cloud(_) => "a mean spacing of".into(),
    };
    let patches = (1..).zip(&setup.boundaries).map(|(number, boundary)| {
        format!("{number} {} ({})", boundary.patch, boundary.kind.name())
    });
    let sooner = match (setup.case.run.steady, setup.case.run.confidence) {
        (Some(_), _) => ", or until steady",
        (_, Some(_)) => ", or until the mean forces are known",
        _ => "",
    };
    let (length, velocity) = (Short(reference.length), Short(reference.velocity));
    let mut rows = vec![
        (
            "scheme",
            format!(
                "{} {} ({})",
                scheme.declaration.name, scheme.declaration.version, scheme.origin
            ),
        ),
        ("options", listed(&setup.options)),
        (
            scheme.declaration.discretisation.as_str(),
            format!("{nodes} {}, {} fluid nodes", Short(domain.spacing()), setup.fluid_nodes),
        ),
        ("patches", shortened(patches)),
        (
            "flow",
            format!(
                "Re = {} for length {length} and velocity {velocity}{}",
                Short(setup.reynolds()),
                heat(setup).unwrap_or_default()
            ),
        ),
        (
            "time",
            format!(
                "dt = {}, {} steps to t = {}{sooner}",
                Short(clock.dt),
                clock.steps,
                Short(clock.end_time)
            ),
        ),
        (
            "numerics",
            format!("flow length = {}, {}", Short(setup.flow_length), listed(&setup.figures)),
        ),
        (
            "machine",
            format!(
                "{:.3} MB of memory, SIMD: {}, threads: {}{}",
                Short(setup.memory as f64 / 1e6),
                krook_numerics::simd_name(),
                rayon::current_num_threads(),
                match krook_host::ranks::count() {
                    1 => String::new(),
                    ranks => format!(", on each of {ranks} ranks"),
                }
            ),
        ),
    ];
    let level = |(number, level): (usize, &Level)| {
        let (blocks, share) = (
            if level.blocks == 1 { "block" } else { "blocks" },
            (level.nodes * level.steps) as f64 / setup.updates(),
        );
        let text = format!(
            "level {number}: spacing {}, {} nodes in {} {blocks}, dt / {}, {:.1}% of the work",
            Short(level.spacing),
            level.nodes,
            level.blocks,
            level.steps,
            100.0 * share
        );
        ("", text)
    };
    rows.splice(4..4, findings(setup));
    rows.splice(
        3..3,
        setup.levels.iter().enumerate().filter(|_| setup.levels.len() > 1).map(level),
    );
    rows.retain(|(_, text)| !text.is_empty());
    aligned(&rows)
}
