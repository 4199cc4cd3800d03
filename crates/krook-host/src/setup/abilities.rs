//! Refuses a case that asks a scheme for more than it declares.

use crate::{Declaration, Registry, Result};
use krook_case::{Case, Diagnostic, suggest};

pub(super) fn check(case: &Case, scheme: &Declaration, registry: &Registry) -> Result<()> {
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
    let unknown = |key: &str, name: &str, known: &[String]| {
        Diagnostic::at(key, format!("the scheme `{}` has no field `{name}`", scheme.name))
            .help(suggest(name, "Its fields are", known))
    };
    for field in case.initial.iter().chain(&case.exact) {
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
    let writable = [scheme.fields.clone(), crate::run::derived_names(scheme)].concat();
    match case.output.fields.iter().position(|name| !writable.contains(name)) {
        Some(index) => {
            Err(unknown(&format!("output.fields.{index}"), &case.output.fields[index], &writable)
                .into())
        }
        None => Ok(()),
    }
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
    if let Some(boundary) =
        case.boundaries.iter().find(|b| !scheme.boundaries.iter().any(|kind| kind == b.kind.name()))
    {
        return cannot(
            &format!("boundary.{}.type", boundary.patch),
            format!("has no boundary of type `{}`", boundary.kind.name()),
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
