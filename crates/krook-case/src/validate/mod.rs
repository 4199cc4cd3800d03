//! From the file as typed to a checked case.

mod boundary;
mod geometry;
mod heat;
mod keys;
mod monitor;
mod output;
mod solid;
pub(crate) mod tables;
mod turbulence;
mod values;

pub(crate) use boundary::refuse_untyped as refuse_untyped_boundaries;
pub use heat::unheated;

use crate::*;
use keys::only_one;
use keys::shown;
use std::path::Path;
use values::Reader;

const DEFAULT_SCHEME: &str = "lattice";
const DEFAULT_MACH: f64 = 0.1;

pub(crate) fn case(
    mut file: schema::File,
    path: &Path,
    open: &mut dyn FnMut(&GeometryFile) -> Result<usize>,
) -> Result<Case> {
    let folder = path.parent().unwrap_or(Path::new(""));
    tables::locate_all(&mut file, folder);
    let mut reader = Reader::new(&file.constants)?;
    let geometry = geometry::read(&mut reader, &mut file.geometry, folder, open)?;
    let (fluid, reader) = (&mut file.fluid, &reader);
    let acceleration =
        fluid.acceleration.as_ref().map(|value| reader.field("fluid", "acceleration", value));
    let is_zero = |field: &Field| field.components.iter().all(|c| c.as_constant() == Some(0.0));
    let bulk_velocity =
        fluid.bulk_velocity.as_ref().map(|value| reader.point("fluid.bulk_velocity", value));
    let mut initial = file.initial.clone();
    let case = Case {
        name: path.display().to_string(),
        geometry,
        viscosity: reader.positive("fluid.viscosity", &fluid.viscosity)?,
        density: reader.positive("fluid.density", fluid.density.get_or_insert(1.0.into()))?,
        acceleration: acceleration.transpose()?.filter(|field| !is_zero(field)),
        bulk_velocity: bulk_velocity.transpose()?,
        heat: heat::read(reader, fluid)?,
        sound_speed: reader.optional("fluid.sound_speed", &fluid.sound_speed)?,
        reference: reference(reader, file.reference.as_ref())?,
        boundaries: boundary::read(reader, &mut file.boundary)?,
        initial_turbulence: turbulence::take(reader, "initial", &mut initial)?,
        initial: reader.fields("initial", &initial)?,
        scheme: scheme(reader, &mut file.scheme)?,
        run: run(reader, &file.run)?,
        output: output::read(
            reader,
            file.output.get_or_insert(schema::Output {
                every: None,
                fields: None,
                average_from: None,
                checkpoint_every: None,
                region: Vec::new(),
            }),
        )?,
        monitors: monitor::read(reader, &file.monitor)?,
        exact: reader.fields("exact", &file.exact)?,
        constants: reader.constants.clone(),
        file,
    };
    heat::check(&case)?;
    check_isothermal_gas(&case)?;
    check_confidence(&case).map(|()| case)
}

fn check_confidence(case: &Case) -> Result<()> {
    let has_force =
        case.monitors.iter().any(|monitor| matches!(monitor.kind, MonitorKind::Force { .. }));
    match case.run.confidence {
        Some(share) if share >= 1.0 => Err(Diagnostic::at(
            "run.confidence",
            format!("`run.confidence` is {share:?}, but must be below 1"),
        )
        .help("it is a share of the mean force: write 2% as 0.02")),
        Some(_) if !has_force => Err(Diagnostic::at(
            "run.confidence",
            "the run is to stop when a mean force is known, but measures none",
        )
        .help("add a [[monitor]] with a `force`")),
        _ => Ok(()),
    }
}

fn check_isothermal_gas(case: &Case) -> Result<()> {
    if case.sound_speed.is_none() {
        return Ok(());
    }
    let refuse = |key: &str, what: &str, help: &str| {
        Err(Diagnostic::at(
            key,
            format!("with a `sound_speed` the fluid is an isothermal gas, {what}"),
        )
        .help(help))
    };
    if case.heat.is_some() {
        let help = "remove `sound_speed` or `thermal_diffusivity`";
        return refuse("fluid.sound_speed", "which has no temperature", help);
    }
    for boundary in &case.boundaries {
        let level = boundary.value("pressure").and_then(|field| field.components[0].as_constant());
        let key = format!("boundary.{}", boundary.patch);
        if boundary.windkessel.is_some() {
            return refuse(&format!("{key}.windkessel"), "which takes no Windkessel", "remove one");
        } else if level.is_some_and(|level| level <= 0.0) {
            let help = format!(
                "give a `pressure` above zero; at `fluid.density` it is {}",
                Short(case.gas_pressure().unwrap_or(0.0))
            );
            return refuse(&key, "whose pressures are absolute", &help);
        }
    }
    Ok(())
}

fn reference(reader: &Reader, table: Option<&schema::Reference>) -> Result<Reference<Option<f64>>> {
    let Some(table) = table else {
        return Ok(Reference {
            length: None,
            velocity: None,
            area: None,
            temperature_difference: None,
        });
    };
    Ok(Reference {
        length: reader.optional("reference.length", &table.length)?,
        velocity: reader.optional("reference.velocity", &table.velocity)?,
        area: reader.optional("reference.area", &table.area)?,
        temperature_difference: reader
            .optional("reference.temperature_difference", &table.temperature_difference)?,
    })
}

fn scheme(reader: &Reader, table: &mut Table) -> Result<Scheme> {
    let name = table.entry("name").or_insert(DEFAULT_SCHEME.into());
    let name = name.as_str().map(String::from).ok_or_else(|| {
        Diagnostic::at("scheme.name", format!("{} is not a scheme's name", shown(name)))
            .help("`krook schemes` lists them")
    })?;
    let mach =
        reader.positive("scheme.mach", table.entry("mach").or_insert(DEFAULT_MACH.into()))?;
    if mach >= 1.0 {
        return Err(Diagnostic::at(
            "scheme.mach",
            format!("`scheme.mach` is {mach}, but must be below 1"),
        )
        .help("0.1 suits most flows; above 0.3 the error is large"));
    }
    let mut options = Vec::new();
    for (key, value) in table.iter().filter(|(key, _)| *key != "name" && *key != "mach") {
        let table = value.as_table().ok_or_else(|| {
            let introduction =
                format!("A scheme's own options go under [scheme.{name}]. The keys here are");
            Diagnostic::at(format!("scheme.{key}"), format!("unknown key `scheme.{key}`"))
                .help(suggest(key, &introduction, &["name", "mach"]))
        })?;
        options.push((key.clone(), table.clone()));
    }
    Ok(Scheme { name, mach, options })
}

fn run(reader: &Reader, table: &schema::Run) -> Result<Run> {
    let steady = reader.optional("run.steady", &table.steady)?;
    let time = reader.optional("run.end_time", &table.end_time)?.map(End::Time);
    let steps =
        table.steps.as_ref().map(|steps| reader.whole("run.steps", steps, 0, 10u64.pow(15)));
    let steps = steps.transpose()?.map(End::Steps);
    let confidence = reader.optional("run.confidence", &table.confidence)?;
    let end = match (time, steps, steady.or(confidence)) {
        (None, None, Some(_)) => End::Open,
        _ => only_one("run", [("end_time", time), ("steps", steps)])?,
    };
    Ok(Run { end, steady, confidence })
}
