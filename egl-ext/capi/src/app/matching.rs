//! Compares configurations by Android's rules for choosing among resources.

use std::ffi::c_int;

use super::configuration::{Configuration, Field, MEDIUM_DENSITY, read};
use crate::ffi::or_zero;
use crate::registry::Handle;

const DENSITY_ANY: i32 = 0xfffe;
const KEYS_EXPOSED: i32 = 1;
const KEYS_SOFT: i32 = 3;

/// Which values of a resource suit a device.
#[derive(Clone, Copy)]
enum Rule {
    Same,
    /// The largest is the best.
    UpTo,
    /// All, since pictures can be scaled.
    Scaled,
}

/// In order of precedence, each with its bit in a difference.
const FIELDS: [(Field, Rule, i32); 22] = [
    (Field::Mcc, Rule::Same, 0x1),
    (Field::Mnc, Rule::Same, 0x2),
    (Field::Language, Rule::Same, 0x4),
    (Field::Country, Rule::Same, 0x4),
    (Field::Gender, Rule::Same, 0x2_0000),
    (Field::LayoutDirection, Rule::Same, 0x4000),
    (Field::SmallestWidth, Rule::UpTo, 0x2000),
    (Field::Width, Rule::UpTo, 0x200),
    (Field::Height, Rule::UpTo, 0x200),
    (Field::ScreenSize, Rule::UpTo, 0x800),
    (Field::ScreenLong, Rule::Same, 0x800),
    (Field::ScreenRound, Rule::Same, 0x8000),
    (Field::Orientation, Rule::Same, 0x80),
    (Field::UiModeType, Rule::Same, 0x1000),
    (Field::UiModeNight, Rule::Same, 0x1000),
    (Field::Density, Rule::Scaled, 0x100),
    (Field::Touchscreen, Rule::Same, 0x8),
    (Field::KeysHidden, Rule::Same, 0x20),
    (Field::NavHidden, Rule::Same, 0x20),
    (Field::Keyboard, Rule::Same, 0x10),
    (Field::Navigation, Rule::Same, 0x40),
    (Field::SdkVersion, Rule::UpTo, 0x400),
];

/// How well a resource's value suits the device's; the more the better. `None` if it does not.
fn merit(field: Field, rule: Rule, value: i32, wanted: i32) -> Option<i32> {
    let density = |value: i32| if value == 0 { MEDIUM_DENSITY } else { value };
    match rule {
        Rule::Scaled if value == DENSITY_ANY => Some(i32::MAX),
        // Scaling down looks better than scaling up.
        Rule::Scaled if density(value) >= density(wanted) => Some(i32::MAX - density(value)),
        Rule::Scaled => Some(density(value)),
        Rule::UpTo => (value <= wanted).then_some(value),
        Rule::Same if value == 0 => Some(0),
        Rule::Same if value == wanted => Some(2),
        Rule::Same => ((field, value, wanted) == (Field::KeysHidden, KEYS_EXPOSED, KEYS_SOFT)).then_some(1),
    }
}

/// With no device, a configuration is the better for saying more.
fn merits(resource: Configuration, device: Option<Configuration>) -> [Option<i32>; FIELDS.len()] {
    FIELDS.map(|(field, rule, _)| match (device, rule) {
        (Some(device), _) => merit(field, rule, resource[field], device[field]),
        (None, Rule::Scaled) => Some(0),
        (None, _) => merit(field, rule, resource[field], resource[field]),
    })
}

#[unsafe(no_mangle)]
extern "C" fn AConfiguration_diff(one: Handle, other: Handle) -> c_int {
    or_zero(|| {
        let (one, other) = (read(one)?, read(other)?);
        Some(FIELDS.iter().filter(|(field, ..)| one[*field] != other[*field]).fold(0, |bits, (.., bit)| bits | bit))
    })
}

#[unsafe(no_mangle)]
extern "C" fn AConfiguration_match(resource: Handle, device: Handle) -> c_int {
    or_zero(|| Some((!merits(read(resource)?, Some(read(device)?)).contains(&None)).into()))
}

#[unsafe(no_mangle)]
extern "C" fn AConfiguration_isBetterThan(one: Handle, other: Handle, device: Handle) -> c_int {
    or_zero(|| Some((merits(read(one)?, read(device)) > merits(read(other)?, read(device))).into()))
}
