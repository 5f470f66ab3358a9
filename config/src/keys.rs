//! Key combinations, such as "Ctrl+Alt+Delete".

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::file::advice;

/// In the order of [`KeyCombination::matches`].
const MODIFIERS: [&str; 4] = ["ctrl", "alt", "shift", "super"];

/// Other names for a modifier or a key.
const SYNONYMS: [(&str, &str); 9] = [
    ("control", "ctrl"),
    ("meta", "super"),
    ("win", "super"),
    ("logo", "super"),
    ("return", "enter"),
    ("esc", "escape"),
    ("del", "delete"),
    ("prior", "pageup"),
    ("next", "pagedown"),
];

const F1: u32 = 0xffbe;

/// The keys that are not a character or an F key, with their keysyms. Some are on the keypad too.
const NAMED: [(&str, &[u32]); 34] = [
    ("ctrl", &[0xffe3, 0xffe4]),
    ("alt", &[0xffe9, 0xffea]),
    ("shift", &[0xffe1, 0xffe2]),
    ("super", &[0xffeb, 0xffec]),
    ("escape", &[0xff1b]),
    ("tab", &[0xff09, 0xfe20]),
    ("enter", &[0xff0d, 0xff8d]),
    ("space", &[0x20]),
    ("backspace", &[0xff08]),
    ("delete", &[0xffff, 0xff9f]),
    ("insert", &[0xff63, 0xff9e]),
    ("home", &[0xff50, 0xff95]),
    ("end", &[0xff57, 0xff9c]),
    ("pageup", &[0xff55, 0xff9a]),
    ("pagedown", &[0xff56, 0xff9b]),
    ("left", &[0xff51, 0xff96]),
    ("up", &[0xff52, 0xff97]),
    ("right", &[0xff53, 0xff98]),
    ("down", &[0xff54, 0xff99]),
    ("menu", &[0xff67]),
    ("print", &[0xff61]),
    ("pause", &[0xff13]),
    ("plus", &[0x2b, 0xffab]),
    ("minus", &[0x2d, 0xffad]),
    ("back", &[0x1008_ff26]),
    ("forward", &[0x1008_ff27]),
    ("stop", &[0x1008_ff28, 0xff69]),
    ("reload", &[0x1008_ff29, 0x1008_ff73]),
    ("homepage", &[0x1008_ff18]),
    ("search", &[0x1008_ff1b]),
    ("favorites", &[0x1008_ff30]),
    ("mute", &[0x1008_ff12]),
    ("volumedown", &[0x1008_ff11]),
    ("volumeup", &[0x1008_ff13]),
];

#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(try_from = "String", into = "String")]
pub struct KeyCombination {
    text: String,
    modifiers: [bool; 4],
    /// `None` is any key.
    keysyms: Option<Vec<u32>>,
}

impl KeyCombination {
    /// Whether it is the key with this keysym while Ctrl, Alt, Shift and Super are `held` or not.
    /// More modifiers do not get a key past it.
    pub fn matches(&self, held: [bool; 4], keysym: u32) -> bool {
        let keysym = u8::try_from(keysym).map_or(keysym, |latin| latin.to_ascii_lowercase().into());
        let is_key = match &self.keysyms {
            Some(keysyms) => keysyms.contains(&keysym),
            None => !NAMED[..MODIFIERS.len()].iter().any(|(_, keysyms)| keysyms.contains(&keysym)),
        };
        is_key && self.modifiers.iter().zip(held).all(|(needed, is_held)| is_held || !needed)
    }
}

fn keysyms_of(name: &str) -> Result<Option<Vec<u32>>, String> {
    let function = name.strip_prefix('f').and_then(|number| number.parse::<u32>().ok());
    match (name.as_bytes(), function, NAMED.iter().find(|(known, _)| *known == name)) {
        (b"any", ..) => Ok(None),
        ([character], ..) if character.is_ascii_graphic() => Ok(Some(vec![u32::from(*character)])),
        (_, Some(number @ 1..=24), _) => Ok(Some(vec![F1 + number - 1])),
        (.., Some((_, keysyms))) => Ok(Some(keysyms.to_vec())),
        _ => {
            let names = ["a to z", "0 to 9", "f1 to f24", "any"].into_iter().chain(NAMED.iter().map(|(name, _)| *name));
            Err(format!("there is no key {name:?}; {}", advice(name, &names.collect::<Vec<&str>>())))
        }
    }
}

impl FromStr for KeyCombination {
    type Err = String;

    fn from_str(text: &str) -> Result<KeyCombination, String> {
        let tidy = text.to_lowercase().replace(' ', "").replace("page_", "page").replace("++", "+plus");
        let mut names =
            tidy.split('+').map(|name| SYNONYMS.iter().find(|(other, _)| *other == name).map_or(name, |pair| pair.1));
        let (keysyms, mut modifiers) = (keysyms_of(names.next_back().unwrap_or_default())?, [false; 4]);
        for name in names {
            let index = MODIFIERS.iter().position(|modifier| *modifier == name);
            modifiers[index.ok_or_else(|| format!("{name:?} is no modifier; {}", advice(name, &MODIFIERS)))?] = true;
        }
        Ok(KeyCombination { text: text.trim().to_owned(), modifiers, keysyms })
    }
}

impl fmt::Display for KeyCombination {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

crate::text_value!(KeyCombination);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_combination_takes_its_key_with_at_least_its_modifiers() {
        let (ctrl, ctrl_shift, alt) =
            ([true, false, false, false], [true, false, true, false], [false, true, false, false]);
        for (text, held, keysym, expected) in [
            ("Ctrl+N", ctrl, u32::from(b'n'), true),
            ("control + n", ctrl_shift, u32::from(b'N'), true),
            ("Ctrl+Shift+N", ctrl, u32::from(b'n'), false),
            ("Ctrl+N", alt, u32::from(b'n'), false),
            ("Alt+F4", alt, 0xffc1, true),
            ("Alt+Left", alt, 0xff96, true),
            ("Ctrl++", ctrl, 0xffab, true),
            ("Ctrl+any", ctrl, u32::from(b'p'), true),
            ("Ctrl+any", ctrl, 0xffe1, false),
            ("Super", [false; 4], 0xffeb, true),
        ] {
            assert_eq!(text.parse::<KeyCombination>().unwrap().matches(held, keysym), expected, "{text}");
        }
    }
}
