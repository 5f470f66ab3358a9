//! Whether one run of an app is well, going by its windows.

use std::time::Instant;

use hwcd_config::Seconds;
use hwcd_config::current::AppConfig;
use nix::unistd::Pid;

/// What there is of one session's windows.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sight {
    pub has_window: bool,
    /// When one last had a new frame; `None` while none can be seen.
    pub drawn_at: Option<Instant>,
}

/// The windows of the apps, each of which is a process session.
pub trait Windows {
    fn sight(&self, session: Pid) -> Sight;

    /// Returns false if one has not answered the ping before.
    fn ping(&self, session: Pid) -> bool;
}

#[derive(Clone, Debug)]
pub struct Health {
    started: Instant,
    pub has_had_window: bool,
    has_window: bool,
    /// Since when it has had no window though it should.
    lost_at: Option<Instant>,
    /// Why one of its connections was ended, since it last got a window.
    dropped_for: Option<String>,
    /// Since when it could have drawn, and has not.
    still_since: Option<Instant>,
}

impl Health {
    pub fn new(started: Instant) -> Health {
        Health {
            started,
            has_had_window: false,
            has_window: false,
            lost_at: None,
            dropped_for: None,
            still_since: None,
        }
    }

    pub fn observe(&mut self, sight: Sight, now: Instant) {
        self.has_window = sight.has_window;
        if sight.has_window {
            (self.has_had_window, self.lost_at, self.dropped_for) = (true, None, None);
        } else if self.has_had_window {
            self.lost_at.get_or_insert(now);
        }
        self.still_since = sight.drawn_at.map(|drawn| self.still_since.unwrap_or(now).max(drawn));
    }

    pub fn note_drop(&mut self, reason: String, now: Instant) {
        self.dropped_for = Some(reason);
        self.lost_at.get_or_insert(now);
    }

    /// For each way of being ill that it is on the way to: since when, and how long that may last.
    fn clocks(&self, config: &AppConfig) -> [(Option<Instant>, Seconds); 3] {
        [
            (self.lost_at, config.window_timeout),
            (Some(self.started).filter(|_| !self.has_had_window), config.start_timeout),
            (self.still_since, config.frame_timeout),
        ]
    }

    fn deadlines(&self, config: &AppConfig) -> [Option<Instant>; 3] {
        self.clocks(config).map(|(since, limit)| Some(since? + limit.unless_zero()?))
    }

    /// When it will be ill unless something happens, if that is still to come.
    pub fn deadline(&self, config: &AppConfig, after: Instant) -> Option<Instant> {
        self.deadlines(config).into_iter().flatten().filter(|deadline| *deadline > after).min()
    }

    /// What is wrong with it.
    pub fn complaint(&self, config: &AppConfig, now: Instant) -> Option<String> {
        let overdue = self.deadlines(config).map(|deadline| deadline.is_some_and(|deadline| deadline <= now));
        Some(match (overdue, &self.dropped_for) {
            ([true, ..], Some(reason)) => format!("it was dropped: {reason}"),
            ([true, ..], None) => "it lost its window".to_owned(),
            ([_, true, _], _) => format!("it showed no window within {} s", config.start_timeout.0),
            ([.., true], _) => format!("it drew nothing for {} s", config.frame_timeout.0),
            _ => return None,
        })
    }

    pub fn has_window(&self) -> bool {
        self.has_window
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    /// Plays steps of a second each: `w` has a window that draws, `s` a still one, `h` a hidden one, `-` none,
    /// and `d` none after a drop. Returns the first second with a complaint, and that.
    fn first_complaint(steps: &str, configure: fn(&mut AppConfig)) -> Option<(usize, String)> {
        let (start, mut config) = (Instant::now(), AppConfig::default());
        let (mut health, mut drawn) = (Health::new(start), start);
        configure(&mut config);
        steps.chars().enumerate().find_map(|(second, step)| {
            let now = start + Duration::from_secs(second as u64);
            match step {
                'w' => drawn = now,
                'd' => health.note_drop("bad stride".into(), now),
                _ => {}
            }
            health.observe(
                Sight { has_window: "wsh".contains(step), drawn_at: "ws".contains(step).then_some(drawn) },
                now,
            );
            Some((second, health.complaint(&config, now)?))
        })
    }

    #[test]
    fn by_default_only_a_window_that_is_lost_for_good_counts() {
        for (steps, expected) in [
            ("------------", None),
            ("wsssssssssss", None),
            ("w-----w-----", None),
            ("w-------", Some((6, "it lost its window"))),
            ("-d------", Some((6, "it was dropped: bad stride"))),
            ("-d--w------", Some((10, "it lost its window"))),
        ] {
            assert_eq!(first_complaint(steps, |_| {}), expected.map(|(second, text)| (second, text.into())), "{steps}");
        }
    }

    #[test]
    fn stillness_counts_only_while_the_app_can_be_seen() {
        let second = |steps| first_complaint(steps, |app| app.frame_timeout = Seconds(3.0)).map(|(second, _)| second);
        assert_eq!(["wssw", "wsss", "wshhhhsss", "wshhhhssss"].map(second), [None, Some(3), None, Some(9)]);
    }

    #[test]
    fn the_first_window_can_have_a_deadline() {
        let second = |steps| first_complaint(steps, |app| app.start_timeout = Seconds(2.0)).map(|(second, _)| second);
        assert_eq!(["--w", "---"].map(second), [None, Some(2)]);
    }
}
