//! Unmodified players, and the kernel's test camera. docs/video.md has these commands.

use hwcd_tests::bars::{COLOURS, Coding, FORMATS, Frame, PLACE, codes};
use hwcd_tests::lab::{CardsLab, PIPE, Port, TV, VIDEO_PIPE};
use hwcd_tests::{Buffer, Colour, Command, Hwcd, Machine, Memory, Picture, Rect, Renderer, Screen, Video};

/// Bars that ffmpeg has converted and GStreamer has packed, in the layout of [`Frame::new`].
///
/// GStreamer's own conversion rounds down, and is up to 3 of 255 off for that.
fn ffmpegs_bars(host: &Machine, format: &str, Coding { matrix, is_full }: Coding) -> Frame {
    let (planar, unpacked, packed) = match format {
        "YU12" => ("yuv420p", "i420", "I420"),
        "NV12" => ("yuv420p", "i420", "NV12"),
        "YUYV" => ("yuv422p", "y42b", "YUY2"),
        "P010" => ("yuv420p10le", "i420-10le", "P010_10LE"),
        "NV15" => ("yuv420p10le", "i420-10le", "NV12_10LE40"),
        _ => ("yuv422p", "y42b", format),
    };
    let bar = |x: usize, y: usize| COLOURS[if y < 16 { x / 32 } else { 6 - x / 32 }];
    let rgb: Vec<u8> = (0..32).flat_map(|y| (0..224).flat_map(move |x| bar(x, y))).collect();
    std::fs::write(host.folder().join("bars.rgb"), rgb).unwrap();
    let range = if is_full { "full" } else { "limited" };
    host.run(&format!(
        "ffmpeg -v error -y -f rawvideo -pix_fmt rgb24 -s 224x32 -i bars.rgb -f rawvideo -pix_fmt {planar} \
         -vf scale=out_color_matrix=bt{matrix}:out_range={range}:flags=accurate_rnd planar.yuv && \
         gst-launch-1.0 -q filesrc location=planar.yuv ! rawvideoparse format={unpacked} width=224 height=32 ! \
         videoconvert dither=none matrix-mode=none ! video/x-raw,format={packed} ! filesink location=bars.yuv"
    ));
    let (bytes, ours) =
        (std::fs::read(host.folder().join("bars.yuv")).unwrap(), Frame::new(format, PLACE.size(), codes(601)));
    assert_eq!(bytes.len(), ours.bytes.len(), "GStreamer pads {format}");
    Frame { bytes, ..ours }
}

#[test]
fn ffmpegs_bars_are_true_in_each_format_matrix_and_range() {
    let codings =
        [601, 709, 2020].into_iter().flat_map(|matrix| [false, true].map(|is_full| Coding { matrix, is_full }));
    let (host, lab) = (Machine::host(), CardsLab::enter());
    let cases = codings.flat_map(|coding| FORMATS.map(|format| (ffmpegs_bars(&host, format, coding), coding)));
    let cases: Vec<(Frame, Coding)> = cases.collect();
    let check = |way: &str, hwcd: &Hwcd, screen: &dyn Screen| {
        let (mut app, mut worst) = (hwcd.app(), 0);
        let window = app.window(Buffer::shm(CardsLab::SMALL.size(), Colour::BLUE));
        for (frame, coding) in &cases {
            let surface =
                app.video(window, PLACE, (frame, Memory::Shm), |surface| Some(Video::Represent(surface, *coding)));
            worst = worst.max(hwcd.shows_bars(&|| screen.picture(), COLOURS, &format!("{} {coding:?}", frame.format)));
            assert_eq!(hwcd.status().outputs[0].placement()[1] == "overlay", way == "a plane");
            app.send(Command::Destroy { surface });
        }
        println!("{way}: {} cases, at most {worst} of 255 off", cases.len());
    };
    for renderer in [Renderer::Software, Renderer::Gles] {
        let board = "version = 1\nname = 'bare'\nconnector = [{ name = 'DSI-1', modes = ['320x200'] }]\n\
                     plane = [{ kind = 'primary', connectors = ['DSI-1'], formats = ['XR24'], zpos = [0, 0] }]";
        std::fs::write(host.folder().join("bare.toml"), board).unwrap();
        let hwcd = Hwcd::start(&host, &format!("--board bare.toml --renderer {renderer}"));
        check(&renderer.to_string(), &hwcd, &hwcd.sink("DSI-1"));
    }
    let card = lab.add("box", &format!("{VIDEO_PIPE}; {TV}"));
    check("a plane", &lab.hwcd(""), &card.ports::<1>()[0]);
}

/// Waits for `format` on a plane, and checks that no pixel is composed for ten more frames.
#[track_caller]
fn plays_on_a_plane(hwcd: &Hwcd, tv: &Port, format: &str) {
    tv.until(hwcd, |state| state.planes.iter().any(|plane| plane.format == format));
    let after = |frames: u64| {
        let start = hwcd.status().outputs[0].counters.presented;
        hwcd.until_status(|status| status.outputs[0].counters.presented >= start + frames).outputs[0].counters
    };
    assert_eq!(after(5).composed_pixels, after(10).composed_pixels, "{format}");
    hwcd.until_picture(tv, has_bars);
}

fn has_bars(picture: &Picture) -> Result<(), String> {
    let count = |test: fn([u8; 3]) -> bool| picture.count(picture.area(), test);
    let (red, blue) = (count(|[r, g, b]| r > 160 && g.max(b) < 50), count(|[r, g, b]| b > 160 && r.max(g) < 50));
    (red.min(blue) > 1000).then_some(()).ok_or(format!("{red} pixels are red and {blue} blue"))
}

const GSTREAMER: &str = "env GST_REGISTRY=/tmp/gstreamer.bin gst-launch-1.0 -q";

#[test]
fn a_camera_reaches_a_plane_through_gstreamer() {
    let lab = CardsLab::enter();
    let (card, camera) = (lab.add("box", &format!("{VIDEO_PIPE}; {TV}")), lab.add_camera());
    let ([tv], hwcd) = (card.ports(), lab.hwcd(""));
    for (theirs, ours) in [("NV12", "NV12"), ("YUY2", "YUYV"), ("NV16", "NV16")] {
        let caps = format!("video/x-raw,format={theirs},width=320,height=180");
        let player = hwcd
            .machine()
            .spawn(&format!("{GSTREAMER} v4l2src device={camera} io-mode=dmabuf ! {caps} ! waylandsink sync=false"));
        plays_on_a_plane(&hwcd, &tv, ours);
        let layers = hwcd.status().outputs.remove(0).layers;
        assert!(layers.iter().all(|layer| layer.plane.is_none() || layer.import.is_none()), "it is copied: {layers:?}");
        drop(player);
        hwcd.until_status(|status| status.windows.is_empty());
    }
}

#[test]
fn mpv_shows_the_camera() {
    let lab = CardsLab::enter();
    let (card, camera) = (lab.add("box", &format!("{PIPE}; {TV}")), lab.add_camera());
    let ([tv], hwcd) = (card.ports(), lab.hwcd(""));
    let _mpv = hwcd
        .machine()
        .spawn(&format!("mpv --no-config --really-quiet --vo=wlshm --profile=low-latency av://v4l2:{camera}"));
    hwcd.until_picture(&tv, has_bars);
}

#[test]
fn software_decoded_video_reaches_a_plane_under_a_still_overlay() {
    let lab = CardsLab::enter();
    let card = lab.add("box", &format!("{VIDEO_PIPE}; {TV}"));
    let ([tv], hwcd) = (card.ports(), lab.hwcd(""));
    let source = "videotestsrc ! video/x-raw,format=I420,width=160,height=100,framerate=10/1 ! jpegenc ! jpegdec";
    let _player = hwcd.machine().spawn(&format!("{GSTREAMER} {source} ! waylandsink sync=false"));
    hwcd.until_status(|status| !status.videos.is_empty());
    let mut app = hwcd.app();
    let (parent, logo) = (app.toplevel(None), Rect::new(130, 85, 60, 30));
    let dialog = app.toplevel(Some(parent));
    app.show(dialog, Buffer::shm(logo.size(), Colour([0, 128, 0, 128])));
    plays_on_a_plane(&hwcd, &tv, "YU12");
    assert_eq!(hwcd.status().outputs[0].layers.last().unwrap().area, logo);
}

#[test]
fn mpv_gets_one_mode_for_each_clip_and_an_even_beat() {
    let lab = CardsLab::enter_with_counted_time();
    let card = lab.add("box", &format!("{PIPE}; {TV}"));
    let ([tv], hwcd) = (card.ports(), lab.hwcd("[[output]]\nname = 'HDMI-A-1'\nmatch-refresh = true"));
    let clips = ["24000/1001", "25"].map(|rate| format!("av://lavfi:testsrc2=size=160x100:rate={rate}")).join(" ");
    let before = tv.until(&hwcd, |state| state.active).modesets;
    let _mpv = hwcd
        .machine()
        .spawn(&format!("mpv --no-config --no-audio --really-quiet --vo=wlshm --sws-scaler=point {clips}"));
    for (clip, refresh, vblanks) in [(1, 23_976, 1), (2, 50_000, 2)] {
        hwcd.until_status(|status| {
            status.settled && status.outputs[0].mode.is_some_and(|mode| mode.refresh_mhz == refresh)
        });
        // The clock runs on while the guest waits for the host's files, so mpv must have read all that it needs.
        let start = hwcd.until_status(|status| !status.videos.is_empty()).videos[0].frames;
        hwcd.until_status(|status| status.videos.iter().any(|video| video.frames > start + 50));
        tv.assert_beat(vblanks);
        assert_eq!(tv.state().modesets, before + clip);
        // It makes its keymap in /tmp, which is read-only here.
        hwcd.admin().run("unshare --mount sh -c 'mount -t tmpfs tmpfs /tmp && exec wtype -k Return'");
    }
}
