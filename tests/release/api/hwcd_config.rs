//! The `hwcd-config` crate.

use std::collections::BTreeMap;
use std::error::Error;
use std::fmt::{self, Debug};
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;

use hwcd_config::board::{Board, Clock, Connector, Hdcp, Limits, Plane, PlaneKind};
use hwcd_config::{
    AppConfig, Background, Config, Coordinate, CursorPolicy, DeviceClass, DeviceConfig, External, FileError,
    HdcpPolicy, InputConfig, KeyboardConfig, Layout, ModeSpec, OutputConfig, OutputName, Power, Problem, Protection,
    Restart, Rgb, Rotation, Scale, Seconds, TreatAs, Version, WhenUnprotected,
};
use serde::Serialize;
use serde::de::DeserializeOwned;

literals! {
    AppConfig {
        command: Vec<String>, app_id: Option<String>, output: Option<OutputName>, restart: Restart,
        ping_timeout: Seconds, trusted: bool, environment: BTreeMap<String, String>
    }
    Background { color: Rgb, image: Option<PathBuf>, diagnostics: bool }
    Config {
        version: Version, layout: Layout, protection: Protection, input: InputConfig, power: Power,
        background: Background, outputs: Vec<OutputConfig>, apps: Vec<AppConfig>
    }
    Coordinate { 0: i32 }
    DeviceConfig { name: Option<String>, output: Option<OutputName>, calibration: Option<[f64; 6]> }
    FileError { file: String, problem: Problem }
    InputConfig {
        cursor: CursorPolicy, deny: Vec<DeviceClass>, vt_switch: bool, keyboard: KeyboardConfig,
        devices: Vec<DeviceConfig>
    }
    KeyboardConfig {
        layout: String, variant: String, model: String, options: String, repeat_delay_ms: u16, repeat_rate: u16
    }
    ModeSpec { width: u16, height: u16, refresh: Option<u32> }
    OutputConfig {
        name: Option<OutputName>, make: Option<String>, model: Option<String>, off: bool, mode: Option<ModeSpec>,
        force_mode: bool, rotate: Rotation, scale: Scale, position: Option<[Coordinate; 2]>, treat_as: TreatAs,
        hdcp: HdcpPolicy
    }
    Power { idle_timeout: Seconds, wake_on_input: bool }
    Problem { line: Option<usize>, key: Option<String>, cause: String }
    Protection { external: External, when_unprotected: WhenUnprotected, linger: Seconds }
    Rgb { 0: u32 }
    Rotation { 0: i64 }
    Scale { 0: f64 }
    Seconds { 0: f64 }
    Version { 0: i64 }
    Board {
        version: Version, name: String, clock: Clock, cursor_size: u16, limits: Limits, connectors: Vec<Connector>,
        planes: Vec<Plane>
    }
    Connector {
        name: String, modes: Vec<ModeSpec>, connected: bool, hdcp: Hdcp, sink_hdcp: Hdcp, authentication_ms: u16
    }
    Limits { bandwidth_mib: Option<u32>, scalers: Option<u32> }
    Plane {
        kind: PlaneKind, connectors: Vec<String>, formats: Vec<String>, count: u8, zpos: [u32; 2], scale: [f64; 2],
        alpha: bool, rotations: Vec<Rotation>, full_screen: bool
    }
}

numbered_enums! {
    CursorPolicy { Auto = 0, Always = 1, Never = 2 }
    DeviceClass { Keyboard = 0, Pointer = 1, Touch = 2 }
    External { Hdcp = 0, Never = 1 }
    HdcpPolicy { OnDemand = 0, Always = 1, AlwaysType1 = 2 }
    Layout { Mirror = 0, Span = 1, Separate = 2 }
    Restart { Always = 0, OnFailure = 1, Never = 2 }
    TreatAs { Auto = 0, Internal = 1, External = 2 }
    WhenUnprotected { HideLayer = 0, BlankOutput = 1, MoveToInternal = 2 }
    Clock { Real = 0, Fast = 1 }
    Hdcp { None = 0, Type0 = 1, Type1 = 2 }
    PlaneKind { Primary = 0, Overlay = 1, Cursor = 2 }
}

constants! {
    CursorPolicy::ALL: &[CursorPolicy];
    hwcd_config::DEFAULT_PATH: &str;
    DeviceClass::ALL: &[DeviceClass];
    External::ALL: &[External];
    HdcpPolicy::ALL: &[HdcpPolicy];
    Layout::ALL: &[Layout];
    Restart::ALL: &[Restart];
    TreatAs::ALL: &[TreatAs];
    WhenUnprotected::ALL: &[WhenUnprotected];
    Clock::ALL: &[Clock];
    Hdcp::ALL: &[Hdcp];
}

functions! {
    AppConfig {
        starts_the_same: fn(&AppConfig, &AppConfig) -> bool;
    }
    Config {
        load: fn(Option<&Path>) -> Result<Config, FileError>;
        parse: fn(&str) -> Result<Config, Problem>;
        names_output: fn(&Config, &str) -> bool;
        to_toml: fn(&Config) -> String;
    }
    CursorPolicy {
        word: fn(CursorPolicy) -> &'static str;
    }
    DeviceClass {
        word: fn(DeviceClass) -> &'static str;
    }
    External {
        word: fn(External) -> &'static str;
    }
    HdcpPolicy {
        word: fn(HdcpPolicy) -> &'static str;
    }
    InputConfig {
        device: for<'b> fn(&'b InputConfig, &str) -> Option<&'b DeviceConfig>;
    }
    Layout {
        word: fn(Layout) -> &'static str;
    }
    OutputConfig {
        matches: fn(&OutputConfig, &str, Option<(&str, &str)>) -> bool;
    }
    OutputName {
        matches: fn(&OutputName, &str) -> bool;
    }
    Restart {
        word: fn(Restart) -> &'static str;
    }
    Seconds {
        duration: fn(Seconds) -> Duration;
        unless_zero: fn(Seconds) -> Option<Duration>;
    }
    TreatAs {
        word: fn(TreatAs) -> &'static str;
    }
    WhenUnprotected {
        word: fn(WhenUnprotected) -> &'static str;
    }
    Board {
        load: fn(&str) -> Result<Board, FileError>;
        parse: fn(&str) -> Result<Board, Problem>;
    }
    Clock {
        word: fn(Clock) -> &'static str;
    }
    Hdcp {
        word: fn(Hdcp) -> &'static str;
    }
    hwcd_config {
        decode: fn(&[u8]) -> Result<String, Problem>;
    }
}

fn config_placements(this: &Config) -> impl Iterator<Item = &OutputName> {
    this.placements()
}

fn board_built_in_names() -> impl Iterator<Item = &'static str> {
    Board::built_in_names()
}

implement! {
    AppConfig, Background, Config, InputConfig, KeyboardConfig, OutputConfig:
        [Clone + Debug + Default + PartialEq + Serialize + DeserializeOwned + Send + Sync];
    Coordinate, Rotation, Scale, Seconds:
        [Clone + Copy + Debug + PartialEq + Serialize + DeserializeOwned + Send + Sync];
    CursorPolicy, DeviceClass, External, HdcpPolicy, Layout, Restart, Rgb, TreatAs, WhenUnprotected, Clock, Hdcp:
        [Clone + Copy + Debug + Default + PartialEq + Eq + Serialize + DeserializeOwned + Send + Sync];
    DeviceConfig: [Clone + Debug + PartialEq + Serialize + DeserializeOwned + Send + Sync];
    FileError: [Debug + Send + Sync];
    ModeSpec: [Clone + Copy + Debug + PartialEq + Eq + Serialize + DeserializeOwned + Send + Sync];
    OutputName: [Clone + Debug + PartialEq + Eq + Serialize + DeserializeOwned + Send + Sync];
    Power, Protection, Version:
        [Clone + Copy + Debug + Default + PartialEq + Serialize + DeserializeOwned + Send + Sync];
    Problem: [Clone + Debug + PartialEq + Eq + Send + Sync];
    Board, Connector, Plane: [Clone + Debug + DeserializeOwned + Send + Sync];
    Limits: [Clone + Copy + Debug + Default + DeserializeOwned + Send + Sync];
    PlaneKind: [Clone + Copy + Debug + PartialEq + Eq + DeserializeOwned + Send + Sync];
    Coordinate: [TryFrom<i32, Error = String>];
    CursorPolicy, DeviceClass, External, HdcpPolicy, Layout, Restart, TreatAs, WhenUnprotected, Clock, Hdcp:
        [FromStr<Err = String> + TryFrom<String, Error = String>];
    FileError: [Error + fmt::Display];
    ModeSpec: [FromStr<Err = String> + fmt::Display + TryFrom<String, Error = String>];
    OutputName: [TryFrom<String, Error = String> + fmt::Display];
    Rgb: [TryFrom<String, Error = String>];
    Rotation, Version: [TryFrom<i64, Error = String>];
    Scale, Seconds: [TryFrom<f64, Error = String>];
    &'static str:
        [From<CursorPolicy> + From<DeviceClass> + From<External> + From<HdcpPolicy> + From<Layout> + From<Restart>
            + From<TreatAs> + From<WhenUnprotected> + From<Clock> + From<Hdcp>];
    String: [From<ModeSpec> + From<Rgb>];
}
