//! The order in which to try a sink's modes.

use std::cmp::Reverse;

use hwc::{Mode, Rect};
use hwcd_config::{ModeSpec, OutputConfig};

/// Below this a pointer or a scrolling page visibly stutters. It lets 49.9 Hz pass for 50.
const SMOOTH: u32 = 49_500;

/// How far a mode's rate may be from the one asked for: "60" finds 59.94, but not 50.
const RATE_TOLERANCE: u32 = 500;

/// The modes to try, in order, and a complaint if the configured one is not among them.
pub fn candidates(offered: &[Mode], settings: &OutputConfig) -> (Vec<Mode>, Option<String>) {
    let fallbacks = ranked(offered);
    let Some(spec) = settings.mode else { return (fallbacks, None) };
    let error = |mode: &Mode| spec.refresh.map_or(0, |refresh| refresh.abs_diff(mode.refresh));
    let fits = |mode: &Mode| mode.size == Mode::from(spec).size && error(mode) <= RATE_TOLERANCE;
    let (mut modes, others): (Vec<Mode>, Vec<Mode>) = fallbacks.into_iter().partition(fits);
    modes.sort_by_key(|mode| (mode.interlaced, error(mode)));
    if settings.force_mode && modes.first().is_none_or(|mode| mode.interlaced) {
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
    use hwc::Size;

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
    fn the_preferred_mode_wins_unless_it_is_slow() {
        assert_eq!(best(&[(1280, 720, 60), (1920, 1080, 60)]), "1280x720@60");
        assert_eq!(best(&[(2560, 1440, 40), (2560, 1440, 60), (1920, 1080, 60)]), "2560x1440@60");
        assert_eq!(best(&[(3840, 2160, 30), (1920, 1080, 120), (1920, 1080, 60)]), "1920x1080@60");
        assert_eq!(best(&[(3840, 2160, 30), (3840, 2160, 24)]), "3840x2160@30");
    }
}
