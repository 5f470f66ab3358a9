//! The configuration file: mistakes in it, reloading it, and text that comes from outside.

use std::fs;

use hwcd_tests::kiosk::{PANEL, QUARTERS_APP, edid, turned_quarters};
use hwcd_tests::{Buffer, Colour, Event, Extension, Hwcd, Likeness, Machine, Pattern, Picture};

const CLEAN: &str = "[[output]]\nname = \"HDMI-A-1\"\nmode = \"320x180@59.94\"\n";

#[test]
fn a_wrong_file_is_refused_with_its_name_line_key_and_a_suggestion() {
    let host = Machine::host();
    for (text, words) in [
        ("[[output]]\nname = 'DSI-1'\nrotat = 90", &["bad.toml:3", "output[0].rotat", "did you mean \"rotate\""][..]),
        ("[[app]]\ncommand = 'foot -F'", &["bad.toml:2", "app[0].command", "list"]),
        ("[[app]]\ncommand = ['a']\nzone = [0, 0, '120%', 9]", &["bad.toml:3", "app[0].zone[2]", "\"100%\""]),
        ("[input.keyboard]\nlayout = 'klingon'", &["bad.toml", "input.keyboard", "klingon"]),
    ] {
        fs::write(host.folder().join("bad.toml"), text).unwrap();
        for mode in ["--check", "--backend virtual"] {
            host.try_run(&format!("hwcd {mode} --config bad.toml")).assert_refused(words);
        }
    }
    host.try_run("hwcd --check --config absent.toml").assert_refused(&["absent.toml"]);
}

#[test]
fn a_bad_image_fails_a_check_and_a_reload_but_at_boot_only_warns() {
    let host = Machine::host();
    host.run("echo text >text.png");
    Picture::filled(PANEL, Pattern::Weave).save(&host.folder().join("whole.png"));
    host.run("head -c 400 whole.png >half.png; { echo P6 64 64 255; seq 9999; } | cjpeg | head -c 900 >half.jpg");
    for image in ["absent.png", "text.png", "half.png", "half.jpg"] {
        let hwcd = Hwcd::configured(&host, "--board basic", &format!("[background]\nimage = '{image}'"));
        hwcd.log_with(image);
        host.try_run("hwcd --check --config hwcd.toml").assert_refused(&["hwcd.toml", "background.image", image]);
        hwcd.try_ctl("reload").assert_refused(&["background.image", image]);
    }
}

#[test]
fn a_jpeg_is_shown_in_colour_in_grey_and_if_progressive() {
    let hwcd = Hwcd::kiosk("");
    let ppm = [&b"P6 64 40 255 "[..], &[255, 128, 0].repeat(64 * 40)].concat();
    fs::write(hwcd.machine().folder().join("orange.ppm"), ppm).unwrap();
    for (options, expected) in [("", [255, 128, 0]), ("-grayscale", [151; 3]), ("-progressive", [255, 128, 0])] {
        hwcd.machine().run(&format!("cjpeg -quality 100 {options} orange.ppm >logo.jpg"));
        hwcd.reconfigure("[background]\nimage = 'logo.jpg'");
        hwcd.until_picture(&hwcd.sink("DSI-1"), |picture| {
            let is_near =
                |pixel: [u8; 3]| pixel.iter().zip(expected).all(|(found, wanted)| found.abs_diff(wanted) <= 2);
            (picture.count(PANEL, is_near) == 640 * 400).then_some(()).ok_or(format!("it is {:?}", picture.at(9, 9)))
        });
    }
}

#[test]
fn a_file_from_windows_with_loose_spelling_means_the_same_as_the_clean_one() {
    let loose = CLEAN.replace("HDMI-A-1", "hdmi-a-1").replace("x180@59.94", "X180@59.94Hz").replace('\n', "\r\n");
    let loose = format!("\u{feff}{loose}");
    let hwcd = Hwcd::kiosk(CLEAN);
    let check = || hwcd.machine().run("hwcd --check --config hwcd.toml");
    let printed = check();
    assert!(printed.contains("320x180@59.94") && printed.contains("idle-timeout"), "{printed}");
    for bytes in [loose.clone().into_bytes(), loose.encode_utf16().flat_map(u16::to_le_bytes).collect()] {
        hwcd.reconfigure("");
        hwcd.write_config(bytes);
        assert_eq!(check(), printed);
        hwcd.ctl("reload");
        assert_eq!(hwcd.status().output("HDMI-A-1").mode.unwrap().refresh_mhz, 59_940);
    }
}

#[test]
fn a_reload_restarts_only_the_apps_that_changed() {
    let config = |rest: &str| format!("{QUARTERS_APP}[[app]]\ncommand = ['sleep', {rest}");
    let hwcd = Hwcd::kiosk(&config("'1000']"));
    let before = hwcd.until_status(|status| status.windows.len() == 1 && status.apps[1].pid.is_some()).apps;

    hwcd.write_config(config("'2000']\n[[output]]\nname = 'DSI-1'\nrotate = 180"));
    hwcd.machine().run(&format!("kill -HUP {}", hwcd.pid()));
    hwcd.shows(&hwcd.sink("DSI-1"), &turned_quarters(PANEL, 180), Likeness::Exact);
    let after = hwcd.until_status(|status| status.apps.len() == 2 && status.apps[1].pid.is_some()).apps;
    assert_eq!(after[0].pid, before[0].pid);
    assert_eq!(after[1].command, ["sleep", "2000"]);
    hwcd.machine().run(&format!("test ! -e /proc/{}", before[1].pid.unwrap()));
}

#[test]
fn a_wrong_file_leaves_the_running_kiosk_as_it_was() {
    let hwcd = Hwcd::kiosk(&format!("{QUARTERS_APP}[[output]]\nname = 'DSI-1'\nrotate = 90"));
    let picture = hwcd.shows(&hwcd.sink("DSI-1"), &turned_quarters(PANEL, 90), Likeness::Exact);
    let pid = hwcd.status().apps[0].pid;

    hwcd.write_config("[[output]]\nname = 'DSI-1'\nrotate = 45");
    hwcd.try_ctl("reload").assert_refused(&["hwcd.toml:3", "rotate"]);
    // This one is sound TOML, and fails only when what it names is loaded.
    hwcd.write_config("[background]\nimage = 'absent.png'");
    hwcd.machine().run(&format!("kill -HUP {}", hwcd.pid()));
    hwcd.log_with("absent.png");

    let status = hwcd.status();
    assert_eq!((status.apps[0].pid, &*status.apps[0].state), (pid, "running"));
    hwcd.shows(&hwcd.sink("DSI-1"), &picture, Likeness::Exact);
}

#[test]
fn a_name_that_matches_no_output_is_warned_about_with_those_that_exist() {
    let hwcd = Hwcd::kiosk("[[output]]\nname = 'HDMI-1'\n[[app]]\napp-id = 'x'\noutput = 'DP-7'");
    for name in ["HDMI-1", "DP-7"] {
        hwcd.log_with(&format!("no output matches \"{name}\"; the outputs are DSI-1, HDMI-A-1"));
    }
}

#[test]
fn a_command_and_its_environment_reach_the_app_untouched_by_a_shell() {
    let words = "'touch', 'a b; touch c', '$HOME', '*'";
    let environment = "command = ['sh', '-c', 'touch \"$NAME\"']\nenvironment = { NAME = '`id`' }";
    let hwcd = Hwcd::kiosk(&format!(
        "[[app]]\ncommand = [{words}]\nrestart = 'never'\n[[app]]\n{environment}\nrestart = 'never'"
    ));
    hwcd.until_status(|status| status.apps.iter().all(|app| app.state == "ended"));
    assert_eq!(hwcd.machine().run("LC_ALL=C ls"), "$HOME\n*\n`id`\na b; touch c\nhwcd.toml\n");
}

#[test]
fn titles_and_edid_strings_stay_text_in_the_log_the_status_and_the_metrics() {
    const TITLE: &str = "a\"} 1\nforged_metric 1\n\u{1b}[2J\\";
    let hwcd = Hwcd::kiosk("");
    fs::write(hwcd.machine().folder().join("tv.bin"), edid(b"\"} 1\\\x1b[2J\r")).unwrap();
    hwcd.ctl("sim plug HDMI-A-1 --edid tv.bin");
    let mut app = hwcd.app();
    let window = app.window(Buffer::shm(PANEL.size(), Colour::BLUE));
    app.send(Extension::Title(window, TITLE.into()).into());
    // The warning lists the sinks' names.
    hwcd.reconfigure("[[output]]\nname = 'DP-7'");

    let status = hwcd.status();
    assert_eq!(status.windows[0].title, TITLE);
    assert_eq!(status.output("HDMI-A-1").model.as_deref(), Some("\"} 1\\?[2J?"));
    let metrics = hwcd.ctl("metrics");
    for text in [&hwcd.ctl("status"), &hwcd.log_with("no output matches"), &metrics] {
        assert!(!text.contains(['\u{1b}', '\r']) && !text.contains("\nforged_metric"), "{text}");
    }
    assert!(metrics.lines().all(|line| line.starts_with("# ") || is_sample(line)), "{metrics}");
}

/// Whether a line is `hwcd_NAME{LABEL="VALUE",…} NUMBER`, where the labels are optional.
fn is_sample(line: &str) -> bool {
    let plain = line.replace("\\\\", "").replace("\\\"", "");
    let outside_quotes: String = plain.split('"').step_by(2).collect();
    let Some((series, value)) = outside_quotes.split_once(' ') else { return false };
    let is_syntax = |letter: char| letter.is_ascii_alphanumeric() || "_{=,}".contains(letter);
    series.starts_with("hwcd_") && series.chars().all(is_syntax) && value.parse::<f64>().is_ok()
}

#[test]
fn the_keyboard_layout_reaches_apps_and_follows_a_reload() {
    let hwcd = Hwcd::kiosk("[input.keyboard]\nlayout = 'de'");
    let mut app = hwcd.app();
    app.wait_for(&Event::Layout("German".into()));
    hwcd.reconfigure("[input.keyboard]\nlayout = 'fr'");
    app.wait_for(&Event::Layout("French".into()));
}

#[test]
fn the_reference_names_every_key() {
    let host = Machine::host();
    let tables = "[background]\nimage = 'dot.png'\n[power]\nidle-app = 'c'\nbacklight = 'a'\n\
        [[input.device]]\nname = 'a'\nid = '1:2'\nallow = true\noutput = 'b'\n\
        calibration = [1, 0, 0, 0, 1, 0]\n[[app]]\nname = 'c'\nzone = [0, 0, 1, 1]\napp-id = 'a'\noutput = 'b'\n\
        [[output]]\nname = 'a'\nmake = 'b'\nmodel = 'c'\nmode = '1x1'\nposition = [0, 0]\n\
        [[output]]\nname = 'b'\nmodeline = '9 8 8 8 800 6 6 6 600'\nrotate = 0\nbit-depth = 8";
    hwcd_tests::Picture::black(PANEL).save(&host.folder().join("dot.png"));
    fs::write(host.folder().join("all.toml"), tables).unwrap();
    let reference = fs::read_to_string(hwcd_tests::repository().join("docs/configuration.md")).unwrap();
    let printed = host.run("hwcd --check --config all.toml");
    let keys: Vec<_> = printed.lines().filter_map(|line| Some(line.split_once(" = ")?.0)).collect();
    assert!(keys.len() > 30, "{printed}");
    for key in keys {
        assert!(reference.contains(&format!("| `{key}` |")), "docs/configuration.md has no row for {key}");
    }
}
