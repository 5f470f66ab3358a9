//! Properties that change the picture, and that outlast the program which set them.
//!
//! Every mode set puts them back. Writing the value that one has already costs nothing. Those
//! with no neutral value, such as "TV mode" and "scaling mode", stay as they are.

use drm::control::atomic::AtomicModeReq;

use super::card::Properties;

pub(super) enum Neutral {
    Number(u64),
    Choice(&'static str),
}

use Neutral::{Choice, Number};

type Table = &'static [(&'static str, Neutral)];

pub(super) const CRTC: Table = &[
    ("GAMMA_LUT", Number(0)),
    ("DEGAMMA_LUT", Number(0)),
    ("CTM", Number(0)),
    ("VRR_ENABLED", Number(0)),
    ("SCALING_FILTER", Choice("Default")),
    // Opaque black, in 16 bits a channel.
    ("BACKGROUND_COLOR", Number(0xffff << 48)),
];

/// Those of a connector that hwcd itself sets for a video.
pub(super) const INFOFRAMES: Table =
    &[("Colorspace", Choice("Default")), ("HDR_OUTPUT_METADATA", Number(0)), ("content type", Choice("No Data"))];

pub(super) const CONNECTOR: Table = &[
    ("aspect ratio", Choice("Automatic")),
    ("underscan", Choice("off")),
    ("underscan hborder", Number(0)),
    ("underscan vborder", Number(0)),
    ("vibrant hue", Number(90)),
    ("color vibrance", Number(150)),
];

pub(super) const MARGINS: Table =
    &[("left margin", Number(0)), ("right margin", Number(0)), ("top margin", Number(0)), ("bottom margin", Number(0))];

pub(super) const PLANE: Table =
    &[("pixel blend mode", Choice("Pre-multiplied")), ("SCALING_FILTER", Choice("Default"))];

pub(super) fn restore(request: &mut AtomicModeReq, properties: &Properties, table: Table) {
    for (name, neutral) in table {
        match neutral {
            Number(value) => properties.set(request, name, *value),
            Choice(choice) => properties.set_choice(request, name, choice),
        }
    }
}

/// Whether the kernel's command line gives `connector` margins, which are then no leftover.
pub(super) fn has_boot_margins(command_line: &str, connector: &str) -> bool {
    let options = command_line.split_whitespace().filter_map(|word| word.strip_prefix("video=")?.split_once(':'));
    options.into_iter().any(|(name, mode)| name == connector && mode.contains("margin_"))
}

#[cfg(test)]
mod tests {
    #[test]
    fn margins_from_the_kernels_command_line_belong_to_their_connector() {
        let line = "quiet video=HDMI-A-1:1920x1080M@60,margin_left=48 video=HDMI-A-2:1280x720";
        let kept = ["HDMI-A-1", "HDMI-A-2", "DSI-1"].map(|connector| super::has_boot_margins(line, connector));
        assert_eq!(kept, [true, false, false]);
    }
}
