//! Units typed after a number.

/// Each with its value in SI.
const UNITS: [(&str, f64); 44] = [
    ("m", 1.0),
    ("km", 1e3),
    ("cm", 1e-2),
    ("mm", 1e-3),
    ("um", 1e-6),
    ("µm", 1e-6),
    ("μm", 1e-6),
    ("nm", 1e-9),
    ("in", 0.0254),
    ("ft", 0.3048),
    ("s", 1.0),
    ("sec", 1.0),
    ("ms", 1e-3),
    ("us", 1e-6),
    ("µs", 1e-6),
    ("min", 60.0),
    ("h", 3600.0),
    ("m/s", 1.0),
    ("cm/s", 1e-2),
    ("mm/s", 1e-3),
    ("km/h", 1.0 / 3.6),
    ("mph", 0.44704),
    ("m/s2", 1.0),
    ("m2/s", 1.0),
    ("mm2/s", 1e-6),
    ("cSt", 1e-6),
    ("m2", 1.0),
    ("cm2", 1e-4),
    ("mm2", 1e-6),
    ("m3/s", 1.0),
    ("l/min", 1e-3 / 60.0),
    ("L/min", 1e-3 / 60.0),
    ("kg/m3", 1.0),
    ("g/cm3", 1e3),
    ("Pa", 1.0),
    ("hPa", 1e2),
    ("kPa", 1e3),
    ("MPa", 1e6),
    ("bar", 1e5),
    ("atm", 101_325.0),
    ("psi", 6894.757),
    ("mmHg", 133.322),
    ("K", 1.0),
    ("W/m2", 1.0),
];

const DYNAMIC_VISCOSITIES: [&str; 5] = ["Pas", "mPas", "cP", "kg/ms", "Ns/m2"];

/// The remedy for `number`, if `rest` starts with a unit.
pub(crate) fn remedy(number: f64, rest: &str) -> Option<String> {
    let typed = rest.split([',', ']', '}', '#', '"']).next()?.trim();
    let letters = typed.chars().filter(|c| !" ^*.·()".contains(*c));
    let unit = letters.collect::<String>().replace('²', "2").replace('³', "3");
    let advice = match UNITS.iter().find(|known| known.0 == unit) {
        Some((_, 1.0)) => format!("give all in one system, such as SI, and leave out `{typed}`"),
        Some((_, factor)) => {
            let (value, number) = (super::Short(number * factor), super::Short(number));
            format!("give all in one system, such as SI, where {number:.12} {typed} is {value:.7}")
        }
        None if DYNAMIC_VISCOSITIES.contains(&unit.as_str()) => {
            format!("{typed} is a dynamic viscosity: divide it, in Pa s, by the density")
        }
        None if ["°", "deg", "degrees"].contains(&unit.as_str()) => {
            "a key's angle is in degrees, and a function's in radians".into()
        }
        None if ["°C", "C", "degC"].contains(&unit.as_str()) => {
            format!("leave out `{typed}`; only a gas needs its temperatures in kelvin")
        }
        None if unit == "%" => format!("write {:.12}", super::Short(number / 100.0)),
        None => return None,
    };
    Some(format!("a value takes no unit: {advice}"))
}
