//! The status in Prometheus's text format.

use std::fmt::Display;

use hwcd_status::{OutputStatus, Status, VideoStatus};

type OutputMetric = (&'static str, &'static str, fn(&OutputStatus) -> u64);

const OUTPUT_METRICS: [OutputMetric; 11] = [
    ("output_connected", "Whether a display is plugged in.", |output| output.connected.into()),
    ("output_lit", "Whether the output shows a picture.", |output| output.mode.is_some().into()),
    ("output_cleared", "Whether the output may show protected content.", |output| {
        output.protection.cleared_for.is_some().into()
    }),
    ("output_hdr", "Whether the output sends HDR.", |output| {
        output.transfer.as_ref().is_some_and(|kind| kind != "sdr").into()
    }),
    ("output_layers", "Layers on screen.", |output| output.layers.len() as u64),
    ("output_layers_on_planes", "Layers that need no composition.", |output| {
        output.layers.iter().filter(|layer| layer.plane.is_some()).count() as u64
    }),
    ("frames_total", "Frames that reached the screen.", |output| output.counters.presented),
    ("test_commits_total", "Test commits made for planning.", |output| output.counters.test_commits),
    ("composed_pixels_total", "Pixels drawn into the framebuffer target.", |output| output.counters.composed_pixels),
    ("protected_frames_shown_total", "Frames that showed a protected layer.", |output| output.counters.protected_shown),
    ("protected_frames_withheld_total", "Frames with a placeholder for one.", |output| {
        output.counters.protected_withheld
    }),
];

fn labels(pairs: &[(&str, &str)]) -> String {
    let escape = |value: &str| {
        value.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n").replace(char::is_control, " ")
    };
    let pairs: Vec<String> = pairs.iter().map(|(name, value)| format!("{name}=\"{}\"", escape(value))).collect();
    if pairs.is_empty() { String::new() } else { format!("{{{}}}", pairs.join(",")) }
}

fn family(name: &str, help: &str, samples: impl IntoIterator<Item = (String, impl Display)>) -> String {
    let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
    let samples: String = samples.into_iter().map(|(labels, value)| format!("hwcd_{name}{labels} {value}\n")).collect();
    format!("# HELP hwcd_{name} {help}\n# TYPE hwcd_{name} {kind}\n{samples}")
}

fn videos(videos: &[VideoStatus]) -> [String; 5] {
    let each = |value: fn(&VideoStatus) -> f64| {
        videos.iter().map(move |video| (labels(&[("layer", &video.layer.to_string())]), value(video)))
    };
    let about = |video: &VideoStatus| {
        let (layer, size) = (video.layer.to_string(), format!("{}x{}", video.width, video.height));
        let (matrix, range) = (video.matrix.as_deref().unwrap_or("rgb"), video.range.as_deref().unwrap_or("full"));
        let picture = [("layer", &*layer), ("format", &video.format), ("size", &size)];
        let colors =
            [("matrix", matrix), ("range", range), ("primaries", &video.primaries), ("transfer", &video.transfer)];
        (labels(&[&picture[..], &colors].concat()), 1)
    };
    [
        family("video_info", "A video on screen.", videos.iter().map(about)),
        family("video_frame_rate", "Its frames a second.", each(|video| video.frame_rate.unwrap_or(0.0))),
        family("video_frames_total", "Frames that its player sent.", each(|video| video.frames as f64)),
        family("video_frames_dropped_total", "Frames that were never shown.", each(|video| video.dropped as f64)),
        family("video_frames_repeated_total", "Vblanks that a frame overstayed.", each(|video| video.repeated as f64)),
    ]
}

pub fn render(status: &Status) -> String {
    let about =
        [("version", &*status.version), ("driver", &status.backend.driver), ("renderer", &status.renderer.kind)];
    let sinks = status.outputs.iter().filter_map(|output| {
        Some((
            labels(&[("output", &output.name), ("make", output.make.as_ref()?), ("model", output.model.as_ref()?)]),
            1,
        ))
    });
    // Two apps can have the same program, so the index tells them apart.
    let apps = || {
        status
            .apps
            .iter()
            .enumerate()
            .map(|(index, app)| (labels(&[("app", &app.command[0]), ("index", &index.to_string())]), app))
    };
    let mut families = vec![
        family("info", "The running daemon.", [(labels(&about), 1)]),
        family("sink_info", "The display that was last plugged in.", sinks),
        family("windows", "Windows that have content.", [(labels(&[]), status.windows.len() as u64)]),
        family(
            "app_running",
            "Whether the app is up.",
            apps().map(|(labels, app)| (labels, u8::from(app.state == "running"))),
        ),
        family("app_starts_total", "Times that the app was started.", apps().map(|(labels, app)| (labels, app.starts))),
    ];
    families.extend(OUTPUT_METRICS.map(|(name, help, value)| {
        family(name, help, status.outputs.iter().map(|output| (labels(&[("output", &output.name)]), value(output))))
    }));
    families.extend(videos(&status.videos));
    families.concat()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_label_cannot_break_out_of_its_quotes() {
        assert_eq!(super::labels(&[("app", "a\"} 1\nb\\")]), r#"{app="a\"} 1\nb\\"}"#);
    }
}
