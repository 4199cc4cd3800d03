//! `krook schemes`.

use crate::console::aligned;
use crate::overview::plain;
use krook_host::{Registry, Result, Scheme, SchemeOption};
use serde_json::{Value, json};

pub(crate) fn describe(registry: &Registry, name: Option<&str>, as_json: bool) -> Result<String> {
    let chosen = name.map(|name| registry.find(name)).transpose()?;
    Ok(match (chosen, as_json) {
        (Some(scheme), true) => format!("{:#}", to_json(scheme)),
        (None, true) => format!("{:#}", registry.schemes().iter().map(to_json).collect::<Value>()),
        (Some(scheme), false) => to_text(scheme),
        (None, false) => registry.schemes().iter().map(to_text).collect::<Vec<_>>().join("\n"),
    })
}

fn to_json(scheme: &Scheme) -> Value {
    let mut value = json!(scheme.declaration);
    value["origin"] = scheme.origin.to_string().into();
    value
}

fn to_text(Scheme { declaration: scheme, origin, .. }: &Scheme) -> String {
    let dimensions: Vec<_> =
        scheme.dimensions.iter().map(|dimension| format!("{dimension}-D")).collect();
    let mut rows = vec![
        ("origin", origin.to_string()),
        ("runs on", format!("a {}, in {}", scheme.discretisation, dimensions.join(" and "))),
        ("boundaries", scheme.boundaries.join(", ")),
        ("features", scheme.features.join(", ")),
        ("on patches", scheme.patch_values.join(", ")),
        ("fields", scheme.fields.join(", ")),
    ];
    rows.retain(|(_, text)| !text.is_empty());
    let option = |option: &SchemeOption| {
        let allowed = match option.range {
            Some([low, high]) => format!(" ({low} to {high})"),
            None if option.choices.is_empty() => String::new(),
            None => format!(" ({})", option.choices.join(", ")),
        };
        (
            format!("  {} = {}", option.name, plain(&option.default)),
            format!("{}{allowed}", option.help),
        )
    };
    let options = aligned(&scheme.options.iter().map(option).collect::<Vec<_>>());
    let heading = if options.is_empty() {
        String::new()
    } else {
        format!("  options, under [scheme.{}]:\n", scheme.name)
    };
    format!(
        "{} {}: {}\n{}{heading}{options}",
        scheme.name,
        scheme.version,
        scheme.summary,
        aligned(&rows)
    )
}
