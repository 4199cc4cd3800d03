//! Refuses a case that asks a scheme for more than it declares.

use crate::{Declaration, Registry, Result};
use krook_case::{Boundary, Case, Container, Diagnostic, Monitor, MonitorKind, suggest, unheated};

const USUAL_FIELDS: [&str; 3] = ["velocity", "pressure", "vorticity"];

/// Gives the fields to write.
pub(super) fn check(case: &Case, scheme: &Declaration, registry: &Registry) -> Result<Vec<String>> {
    let declared = registry.schemes().iter().flat_map(|other| &other.declaration.patch_values);
    let known: Vec<_> = ["type", "windkessel", "turbulence"]
        .into_iter()
        .chain(Boundary::VALUES)
        .chain(declared.map(String::as_str))
        .collect();
    let is_taken =
        |name: &String| scheme.patch_values.contains(name) || scheme.fields.contains(name);
    if let Some(value) = patch_values(case)
        .chain(&case.initial)
        .find(|it| it.name == "turbulence" && !is_taken(&it.name))
    {
        return Err(Diagnostic::at(&value.key, format!("`{}` is not a table", value.key))
            .help("write it as `turbulence = { intensity = 0.05, length = 0.1 }`")
            .into());
    }
    if let Some(value) = patch_values(case).find(|value| !known.contains(&value.name.as_str())) {
        return Err(Diagnostic::at(&value.key, format!("unknown key `{}`", value.key))
            .help(suggest(&value.name, "The keys here are", &known))
            .into());
    }
    if let Some(refusal) = refusal(case, scheme) {
        let all = registry.schemes().iter().map(|other| &other.declaration);
        let able: Vec<_> = all
            .filter(|other| self::refusal(case, other).is_none())
            .map(|other| other.name.as_str())
            .collect();
        let help = match able.is_empty() {
            true => "`krook schemes` shows what each scheme can do".into(),
            false => format!("these schemes can: {}", able.join(", ")),
        };
        return Err(refusal.help(help).into());
    }
    let is_off = |name: &str| {
        name.trim_start_matches("mean_") == "temperature"
            && scheme.has("temperature")
            && case.heat.is_none()
    };
    let unknown = |key: &str, name: &str, known: &[String]| {
        Diagnostic::at(key, format!("the scheme `{}` has no field `{name}`", scheme.name))
            .help(suggest(name, "Its fields are", known))
    };
    for field in case.initial.iter().chain(&case.exact) {
        if is_off(&field.name) {
            return Err(unheated(&field.key).into());
        }
        let needed = scheme
            .components(&field.name)
            .ok_or_else(|| unknown(&field.key, &field.name, &scheme.fields))?;
        if needed != field.components.len() {
            let kind = if needed == 1 { "one number or expression" } else { "a vector" };
            return Err(Diagnostic::at(&field.key, format!("`{}` has the wrong shape", field.key))
                .help(format!("give {kind}"))
                .into());
        }
    }
    let writable = [scheme.fields.clone(), super::outputs::derived_names(scheme)].concat();
    let in_regions = case.output.regions.iter().map(|region| (region.key.as_str(), &region.fields));
    for (table, fields) in
        case.output.fields.iter().map(|fields| ("output", fields)).chain(in_regions)
    {
        for (index, name) in fields.iter().enumerate() {
            let key = format!("{table}.fields.{index}");
            if !writable.contains(name) {
                return Err(unknown(&key, name, &writable).into());
            } else if is_off(name) {
                return Err(unheated(&key).into());
            }
        }
    }
    let own =
        scheme.fields.iter().filter(|name| !USUAL_FIELDS.contains(&name.as_str()) && !is_off(name));
    let usual = || USUAL_FIELDS.map(String::from).into_iter().chain(own.cloned()).collect();
    Ok(case.output.fields.clone().unwrap_or_else(usual))
}

fn patch_values(case: &Case) -> impl Iterator<Item = &krook_case::Field> {
    case.boundaries.iter().flat_map(|boundary| &boundary.values)
}

fn refusal(case: &Case, scheme: &Declaration) -> Option<Diagnostic> {
    let cannot = |key: &str, what: String| {
        Some(Diagnostic::at(key, format!("the scheme `{}` {what}", scheme.name)))
    };
    if !krook_geometry::Model::DISCRETISATIONS.contains(&scheme.discretisation.as_str()) {
        return cannot(
            "scheme.name",
            format!("runs on a `{}`, which this Krook cannot build", scheme.discretisation),
        );
    }
    if !scheme.dimensions.contains(&case.geometry.dimension) {
        return cannot("geometry", format!("does not run in {}-D", case.geometry.dimension));
    }
    let is_gas = case.heat.is_some_and(|heat| heat.gas_constant.is_some());
    let is_box =
        matches!(case.geometry.container, Container::Box(_)) && case.geometry.solids.is_empty();
    let misfits = [
        (is_gas && !scheme.has("gas"), "fluid.gas_constant", "cannot compute a compressible gas"),
        (
            !is_gas && scheme.has("gas-only"),
            "fluid",
            "computes only a gas, and this fluid has no `gas_constant`",
        ),
        (
            case.heat.is_some() && !scheme.has("temperature"),
            "fluid.thermal_diffusivity",
            "does not compute temperature",
        ),
        (
            case.heat.is_some_and(|heat| heat.buoyancy.is_some()) && !scheme.has("buoyancy"),
            "fluid.buoyancy",
            "takes no `buoyancy`",
        ),
        (
            case.sound_speed.is_some() && !scheme.has("isothermal-gas"),
            "fluid.sound_speed",
            "cannot compute an isothermal gas",
        ),
        (!is_box && scheme.has("box-only"), "geometry", "runs only in a plain box, with no solids"),
        (
            crate::ranks::count() > 1 && !scheme.has("ranks"),
            "scheme.name",
            "does not run on several ranks",
        ),
    ];
    if let Some((_, key, what)) = misfits.into_iter().find(|misfit| misfit.0) {
        return cannot(key, what.into());
    }
    if let Some(value) = patch_values(case).find(|value| {
        !Boundary::VALUES.contains(&value.name.as_str())
            && !scheme.patch_values.contains(&value.name)
    }) {
        return cannot(&value.key, format!("takes no `{}`", value.name));
    }
    if let Some(boundary) =
        case.boundaries.iter().find(|b| !scheme.boundaries.iter().any(|kind| kind == b.kind.name()))
    {
        return cannot(
            &format!("boundary.{}.type", boundary.patch),
            format!("has no boundary of type `{}`", boundary.kind.name()),
        );
    }
    let windkessel = case.boundaries.iter().find(|boundary| boundary.windkessel.is_some());
    if let Some(boundary) = windkessel.filter(|_| !scheme.has("forces")) {
        let what = "computes no flow rate, which a Windkessel needs";
        return cannot(&format!("boundary.{}.windkessel", boundary.patch), what.into());
    }
    let is_integral = |monitor: &&Monitor| {
        matches!(
            monitor.kind,
            MonitorKind::Force { from_stress: false, .. } | MonitorKind::FlowRate(_)
        )
    };
    if let Some(monitor) = case.monitors.iter().find(is_integral).filter(|_| !scheme.has("forces"))
    {
        return cannot(&monitor.key, "computes no force or flow rate".into());
    }
    if case.bulk_velocity.is_some() && !scheme.has("acceleration") {
        return cannot(
            "fluid.bulk_velocity",
            "takes no acceleration, which would hold this".into(),
        );
    }
    let motions = case.geometry.solids.iter().flat_map(|solid| &solid.motion);
    let source = case
        .acceleration
        .iter()
        .chain(motions)
        .find(|source| !scheme.features.contains(&source.name))?;
    cannot(&source.key, format!("takes no `{}`", source.name))
}
