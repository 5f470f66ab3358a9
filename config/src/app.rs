//! The `[[app]]` tables.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::choice::choice;
use crate::file::advice;
use crate::{Fraction, OutputName, Seconds, Zone};

choice! {
    /// When an app that has ended is started again.
    Restart {
        Always = "always",
        /// Unless it exited with status 0.
        OnFailure = "on-failure",
        Never = "never",
    }
}

choice! {
    /// What becomes of a window that does not take the size of its zone.
    Fit {
        Centre = "centre",
        /// As large as fits, in its own proportions.
        Contain = "contain",
        /// Large enough to leave no border, in its own proportions.
        Cover = "cover",
        Stretch = "stretch",
    }
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(remote = "Self", default, deny_unknown_fields, rename_all = "kebab-case")]
#[non_exhaustive]
pub struct AppConfig {
    /// With none, it is called after its program or its app id.
    pub name: Option<String>,
    /// The program and its arguments. No shell sees them.
    pub command: Vec<String>,
    /// Also places windows with this id, whoever started them.
    pub app_id: Option<String>,
    pub output: Option<OutputName>,
    /// With none it has the whole screen.
    pub zone: Option<Zone>,
    /// Its windows lie over those of any lower level.
    pub level: i32,
    /// What is under it shows through where its pixels have alpha.
    pub translucent: bool,
    pub opacity: Fraction,
    pub fit: Fit,
    /// Whether it can have the keyboard.
    pub focus: bool,
    /// Whether it gets any input. If not, touches go to what is under it.
    pub input: bool,
    /// It starts unseen.
    pub hidden: bool,
    /// How long its last picture stays while its next window is awaited.
    pub keep_picture: Seconds,
    pub restart: Restart,
    /// How long its windows may leave a ping unanswered; 0 sends none.
    pub ping_timeout: Seconds,
    /// How long it may take to show its first window; 0 is any time.
    pub start_timeout: Seconds,
    /// How long it may be without a window once it has had one, or has been dropped; 0 is any time.
    pub window_timeout: Seconds,
    /// How long it may be on screen without a new frame; 0 is any time.
    pub frame_timeout: Seconds,
    /// Exits with 0 while the app is well.
    pub health_command: Vec<String>,
    pub health_interval: Seconds,
    /// So many failures of that command in a row restart it.
    pub health_failures: u16,
    /// Connects it to the admin socket.
    pub trusted: bool,
    /// Gives it a `DISPLAY`, where Xwayland is installed.
    pub x11: bool,
    pub environment: BTreeMap<String, String>,
}

impl Default for AppConfig {
    fn default() -> AppConfig {
        AppConfig {
            name: None,
            command: Vec::new(),
            app_id: None,
            output: None,
            zone: None,
            level: 0,
            translucent: false,
            opacity: Fraction(1.0),
            fit: Fit::Centre,
            focus: true,
            input: true,
            hidden: false,
            keep_picture: Seconds(10.0),
            restart: Restart::Always,
            ping_timeout: Seconds(30.0),
            start_timeout: Seconds(0.0),
            window_timeout: Seconds(5.0),
            frame_timeout: Seconds(0.0),
            health_command: Vec::new(),
            health_interval: Seconds(30.0),
            health_failures: 3,
            trusted: false,
            x11: true,
            environment: BTreeMap::new(),
        }
    }
}

crate::checked_table!(AppConfig);

impl AppConfig {
    fn check(&self) -> Result<(), &'static str> {
        let words = self.command.iter().chain(&self.health_command);
        let mut texts = words.chain(self.environment.keys()).chain(self.environment.values());
        let has_check = self.start_timeout.0 + self.frame_timeout.0 > 0.0 || !self.health_command.is_empty();
        match self.command.first() {
            None if self.app_id.is_none() => {
                Err("give a command, as in [\"foot\", \"-F\"], or the app-id of a window to place")
            }
            None if self.trusted => Err("only an app that hwcd starts can be trusted; any window can claim an app-id"),
            None if has_check => Err("only an app that hwcd starts can have its health checked; give it a command"),
            Some(program) if program.trim().is_empty() => Err("the command's first word must name a program"),
            _ if self.health_command.first().is_some_and(|program| program.trim().is_empty()) => {
                Err("the health-command's first word must name a program")
            }
            _ if self.health_interval.0 < 0.01 || self.health_failures == 0 => {
                Err("health-interval and health-failures cannot be 0; leave out health-command instead")
            }
            _ if self.name.as_ref().is_some_and(|name| name.trim().is_empty() || name.contains(char::is_control)) => {
                Err("a name cannot be empty or hold a control character")
            }
            _ if texts.any(|text| text.contains('\0')) => {
                Err("a command or its environment cannot hold a NUL character")
            }
            _ if self.environment.keys().any(|name| name.is_empty() || name.contains('=')) => {
                Err("the name of an environment variable cannot be empty or hold \"=\"")
            }
            _ => Ok(()),
        }
    }

    /// Whether a process started from `self` is the one that `other` would start.
    pub fn starts_the_same(&self, other: &AppConfig) -> bool {
        (&self.command, &self.environment) == (&other.command, &other.environment)
            && (self.trusted, self.x11) == (other.trusted, other.x11)
    }

    /// Whether it says anything about where its windows go, beyond their output.
    pub fn arranges_windows(&self) -> bool {
        let looks = |app: &AppConfig| (app.zone, app.level, app.translucent, app.opacity, app.fit);
        looks(self) != looks(&AppConfig::default()) || !self.focus || !self.input || self.hidden
    }
}

/// What each app is called. One with no name takes its program's or its app id, with a number if that is taken.
pub fn names(apps: &[AppConfig]) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for app in apps {
        let program = app.command.first().and_then(|program| program.rsplit('/').next());
        let stem = program.or(app.app_id.as_deref()).unwrap_or_default();
        let given = apps.iter().filter_map(|app| app.name.as_ref());
        let is_free = |name: &String| !given.clone().chain(&names).any(|other| other.eq_ignore_ascii_case(name));
        let mut candidates =
            std::iter::once(stem.to_owned()).chain((2..).map(|number: u32| format!("{stem}-{number}")));
        names.push(app.name.clone().or_else(|| candidates.find(is_free)).unwrap_or_default());
    }
    names
}

/// The index of an app among `names`, or what to tell whoever asked for it.
pub fn find_app(name: &str, names: &[impl AsRef<str>]) -> Result<usize, String> {
    let names: Vec<&str> = names.iter().map(AsRef::as_ref).collect();
    names.iter().position(|other| other.eq_ignore_ascii_case(name)).ok_or_else(|| match names[..] {
        [] => format!("there is no app {name:?}; none is configured"),
        _ => format!("there is no app {name:?}; {}", advice(name, &names)),
    })
}
