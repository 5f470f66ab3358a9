//! The order in which to try a sink's modes.

use std::cmp::Reverse;

use hwc::{Mode, Rect, Size};
use hwcd_config::ModeSpec;
use hwcd_config::current::OutputConfig;

/// Below this a pointer or a scrolling page visibly stutters. It lets 49.9 Hz pass for 50.
const SMOOTH: u32 = 49_500;

/// How far a mode's rate may be from the one asked for: "60" finds 59.94, but not 50.
const RATE_TOLERANCE: u32 = 500;

/// What a connector is offered that is forced on, and lists nothing.
const GUESSES: [(i32, i32); 4] = [(1920, 1080), (1280, 720), (1024, 768), (640, 480)];

/// The modes to try, in order, and a complaint if the configured one is not among them.
///
/// The mode that is `on_screen` leads if it is as good as the best, since that spares a mode set.
pub fn candidates(offered: &[Mode], settings: &OutputConfig, on_screen: Option<Mode>) -> (Vec<Mode>, Option<String>) {
    let (mut modes, complaint) = configured_first(offered, settings);
    let is_exact = settings.modeline.is_some() || settings.mode.is_some_and(|spec| spec.refresh.is_some());
    if let Some((&best, on_screen)) = modes.first().zip(on_screen)
        && (best.size, best.interlaced) == (on_screen.size, on_screen.interlaced)
        && (1..=if is_exact { 0 } else { RATE_TOLERANCE }).contains(&best.refresh.abs_diff(on_screen.refresh))
    {
        modes.insert(0, on_screen);
    }
    (modes, complaint)
}

fn configured_first(offered: &[Mode], settings: &OutputConfig) -> (Vec<Mode>, Option<String>) {
    let is_blind = settings.force_on && offered.is_empty();
    let guess =
        |(width, height)| Mode { size: Size::new(width, height), refresh: 60_000, preferred: false, interlaced: false };
    let fallbacks = if is_blind { GUESSES.map(guess).to_vec() } else { ranked(offered) };
    let Some(spec) = settings.mode else {
        return (settings.modeline.map(Mode::from).into_iter().chain(fallbacks).collect(), None);
    };
    let error = |mode: &Mode| spec.refresh.map_or(0, |refresh| refresh.abs_diff(mode.refresh));
    let fits = |mode: &Mode| mode.size == Mode::from(spec).size && error(mode) <= RATE_TOLERANCE;
    let (mut modes, others): (Vec<Mode>, Vec<Mode>) = fallbacks.into_iter().partition(fits);
    modes.sort_by_key(|mode| (mode.interlaced, error(mode)));
    if (settings.force_mode || is_blind) && modes.first().is_none_or(|mode| mode.interlaced) {
        modes.insert(0, spec.into());
    }
    let complaint = modes.is_empty().then(|| complain(spec, &others));
    modes.extend(others);
    (modes, complaint)
}

fn complain(spec: ModeSpec, offered: &[Mode]) -> String {
    let offered: Vec<String> = offered.iter().map(Mode::to_string).collect();
    format!("has no mode {spec}; it offers {}. Set force-mode = true to use it all the same", offered.join(", "))
}

/// Best first. The sink's preferred mode leads, unless it is slow or interlaced.
fn ranked(modes: &[Mode]) -> Vec<Mode> {
    let native = modes.iter().find(|mode| mode.preferred).map(|mode| mode.size);
    let mut modes = modes.to_vec();
    modes.sort_by_key(|mode| {
        // Many TVs accept more pixels than they have, and scale them down.
        let fits = native.is_none_or(|native| Rect::from(native).contains(mode.size.into()));
        let good = (!mode.interlaced, mode.refresh >= SMOOTH, mode.preferred, fits);
        (Reverse(good), Reverse(Rect::from(mode.size).area()), mode.refresh.abs_diff(60_000))
    });
    modes
}

#[cfg(test)]
mod tests {
    use super::*;

    fn best(modes: &[(i32, i32, u32)]) -> String {
        let mode = |(index, &(width, height, hertz)): (usize, &(i32, i32, u32))| Mode {
            size: Size::new(width, height),
            refresh: hertz * 1000,
            preferred: index == 0,
            interlaced: false,
        };
        ranked(&modes.iter().enumerate().map(mode).collect::<Vec<_>>())[0].to_string()
    }

    #[test]
    fn the_mode_on_screen_is_kept_only_if_it_is_as_good_as_the_best() {
        let mode = |text: &str| Mode::from(text.parse::<ModeSpec>().unwrap());
        let offered = ["1920x1080@60", "1920x1080@59.94", "1920x1080@50", "1280x720@60"].map(mode);
        for (configured, on_screen, chosen) in [
            (None, "1920x1080@59.94", "1920x1080@59.94"),
            (None, "1920x1080@50", "1920x1080@60"),
            (None, "1280x720@60", "1920x1080@60"),
            (Some("1920x1080@60"), "1920x1080@59.94", "1920x1080@60"),
        ] {
            let mut settings = OutputConfig::default();
            settings.mode = configured.map(|text| text.parse().unwrap());
            assert_eq!(candidates(&offered, &settings, Some(mode(on_screen))).0[0], mode(chosen));
        }
    }

    #[test]
    fn the_preferred_mode_wins_unless_it_is_slow() {
        assert_eq!(best(&[(1280, 720, 60), (1920, 1080, 60)]), "1280x720@60");
        assert_eq!(best(&[(2560, 1440, 40), (2560, 1440, 60), (1920, 1080, 60)]), "2560x1440@60");
        assert_eq!(best(&[(3840, 2160, 30), (1920, 1080, 120), (1920, 1080, 60)]), "1920x1080@60");
        assert_eq!(best(&[(3840, 2160, 30), (3840, 2160, 24)]), "3840x2160@30");
    }
}
