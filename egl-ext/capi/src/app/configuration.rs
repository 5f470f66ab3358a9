//! `<android/configuration.h>`: a description of the device, by which a program picks its resources.

use std::env;
use std::ffi::c_int;
use std::ops::{Index, IndexMut};

use native_buffer::Standing;
use parking_lot::Mutex;

use super::API_LEVEL;
use crate::ffi::{Array, Text, guard, or_zero};
use crate::registry::{Handle, Registry};

/// The density at which a pixel is one of Android's dp, as it is one of Wayland's units at scale 1.
pub const MEDIUM_DENSITY: i32 = 160;
const RIGHT_TO_LEFT: [&str; 9] = ["ar", "dv", "fa", "he", "ps", "sd", "ug", "ur", "yi"];

pub static CONFIGURATIONS: Registry<Mutex<Configuration>> = Registry::new();

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Field {
    Mcc,
    Mnc,
    Language,
    Country,
    Gender,
    LayoutDirection,
    SmallestWidth,
    Width,
    Height,
    ScreenSize,
    ScreenLong,
    ScreenRound,
    Orientation,
    UiModeType,
    UiModeNight,
    Density,
    Touchscreen,
    KeysHidden,
    NavHidden,
    Keyboard,
    Navigation,
    SdkVersion,
}

/// Zero stands for any value. A language or a country is its two letters, the first in the low byte.
#[derive(Clone, Copy, Default)]
pub struct Configuration([i32; Field::SdkVersion as usize + 1]);

impl Index<Field> for Configuration {
    type Output = i32;

    fn index(&self, field: Field) -> &i32 {
        &self.0[field as usize]
    }
}

impl IndexMut<Field> for Configuration {
    fn index_mut(&mut self, field: Field) -> &mut i32 {
        &mut self.0[field as usize]
    }
}

fn pack(letters: &[u8]) -> i32 {
    letters.iter().take(2).rev().fold(0, |packed, &letter| packed << 8 | i32::from(letter))
}

impl Configuration {
    /// Of this process and its window, if it has one. hwcd's seat always has a touchscreen and a keyboard.
    pub fn current(window: Option<Standing>) -> Configuration {
        use Field::*;
        let set = |name: &str| env::var(name).ok().filter(|value| !value.is_empty());
        let locale: String = ["LC_ALL", "LC_MESSAGES", "LANG"].into_iter().find_map(set).unwrap_or_default();
        let (language, country) =
            match locale.split(['.', '@']).next().unwrap_or_default().split('_').collect::<Vec<_>>()[..] {
                [language, country] if language.len() == 2 => (language, country),
                [language] if language.len() == 2 => (language, ""),
                _ => ("en", "US"),
            };
        let mut it = Configuration::default();
        (it[Language], it[Country]) = (pack(language.as_bytes()), pack(country.as_bytes()));
        it[LayoutDirection] = if RIGHT_TO_LEFT.contains(&language) { 2 } else { 1 };
        (it[Touchscreen], it[Keyboard], it[SdkVersion]) = (3, 2, API_LEVEL);
        // To each of these, 1 says "no" or "normal".
        [KeysHidden, Navigation, NavHidden, ScreenRound, UiModeType, UiModeNight]
            .into_iter()
            .for_each(|field| it[field] = 1);

        let Some(Standing { size: (width, height), scale, .. }) = window else { return it };
        let [width, height] = [width, height].map(|side| (f64::from(side) / scale).round() as i32);
        let (long, short) = (width.max(height), width.min(height));
        (it[Width], it[Height], it[SmallestWidth]) = (width, height, short);
        it[Density] = (f64::from(MEDIUM_DENSITY) * scale).round() as i32;
        it[Orientation] = if width > height { 2 } else { 1 };
        it[ScreenLong] = if long >= 470 && long * 3 / 5 >= short - 1 { 2 } else { 1 };
        it[ScreenSize] = match (long, short) {
            (..470, _) => 1,
            (960.., 720..) => 4,
            (640.., 480..) => 3,
            _ => 2,
        };
        it
    }
}

pub fn read(configuration: Handle) -> Option<Configuration> {
    Some(*CONFIGURATIONS.get(configuration)?.lock())
}

pub fn write(configuration: Handle, change: impl FnOnce(&mut Configuration) -> Option<()>) {
    or_zero(|| change(&mut CONFIGURATIONS.get(configuration)?.lock()))
}

#[unsafe(no_mangle)]
extern "C" fn AConfiguration_new() -> Handle {
    or_zero(|| Some(CONFIGURATIONS.add(Mutex::default())))
}

#[unsafe(no_mangle)]
extern "C" fn AConfiguration_delete(configuration: Handle) {
    guard((), || drop(CONFIGURATIONS.release(configuration)));
}

#[unsafe(no_mangle)]
extern "C" fn AConfiguration_copy(target: Handle, source: Handle) {
    let source: Option<Configuration> = guard(None, || read(source));
    write(target, |it| source.map(|source| *it = source));
}

macro_rules! numbers {
    ($($field:ident: $get:ident, $set:ident;)*) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $get(configuration: Handle) -> c_int {
            or_zero(|| Some(read(configuration)?[Field::$field]))
        }

        #[unsafe(no_mangle)]
        extern "C" fn $set(configuration: Handle, value: c_int) {
            write(configuration, |it| u16::try_from(value).ok().map(|value| it[Field::$field] = value.into()));
        }
    )*};
}

numbers! {
    Mcc: AConfiguration_getMcc, AConfiguration_setMcc;
    Mnc: AConfiguration_getMnc, AConfiguration_setMnc;
    Gender: AConfiguration_getGrammaticalGender, AConfiguration_setGrammaticalGender;
    LayoutDirection: AConfiguration_getLayoutDirection, AConfiguration_setLayoutDirection;
    SmallestWidth: AConfiguration_getSmallestScreenWidthDp, AConfiguration_setSmallestScreenWidthDp;
    Width: AConfiguration_getScreenWidthDp, AConfiguration_setScreenWidthDp;
    Height: AConfiguration_getScreenHeightDp, AConfiguration_setScreenHeightDp;
    ScreenSize: AConfiguration_getScreenSize, AConfiguration_setScreenSize;
    ScreenLong: AConfiguration_getScreenLong, AConfiguration_setScreenLong;
    ScreenRound: AConfiguration_getScreenRound, AConfiguration_setScreenRound;
    Orientation: AConfiguration_getOrientation, AConfiguration_setOrientation;
    UiModeType: AConfiguration_getUiModeType, AConfiguration_setUiModeType;
    UiModeNight: AConfiguration_getUiModeNight, AConfiguration_setUiModeNight;
    Density: AConfiguration_getDensity, AConfiguration_setDensity;
    Touchscreen: AConfiguration_getTouchscreen, AConfiguration_setTouchscreen;
    KeysHidden: AConfiguration_getKeysHidden, AConfiguration_setKeysHidden;
    NavHidden: AConfiguration_getNavHidden, AConfiguration_setNavHidden;
    Keyboard: AConfiguration_getKeyboard, AConfiguration_setKeyboard;
    Navigation: AConfiguration_getNavigation, AConfiguration_setNavigation;
    SdkVersion: AConfiguration_getSdkVersion, AConfiguration_setSdkVersion;
}

macro_rules! letters {
    ($($field:ident: $get:ident, $set:ident;)*) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $get(configuration: Handle, out: Array<u8>) {
            let packed: i32 = or_zero(|| Some(read(configuration)?[Field::$field]));
            // SAFETY: the header asks for room for two letters.
            unsafe { out.fill(&packed.to_le_bytes()[..2]) };
        }

        #[unsafe(no_mangle)]
        extern "C" fn $set(configuration: Handle, letters: Text) {
            write(configuration, |it| letters.start(2).map(|letters| it[Field::$field] = pack(letters)));
        }
    )*};
}

letters! {
    Language: AConfiguration_getLanguage, AConfiguration_setLanguage;
    Country: AConfiguration_getCountry, AConfiguration_setCountry;
}
