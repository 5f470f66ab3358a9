use crate::current::Config;
use crate::decode;

const CLEAN: &str = "layout = \"span\"\n\n[[output]]\nname = \"HDMI-A-1\"\nmode = \"1920x1080@59.94\"\nrotate = 90\n";

fn message(text: &str) -> String {
    Config::parse(text).unwrap_err().in_file("hwcd.toml").to_string()
}

#[test]
fn a_mistake_gets_its_file_line_key_and_cause() {
    for (right, wrong, expected) in [
        ("rotate", "rotat", "hwcd.toml:6: output[0].rotat: there is no such key; did you mean \"rotate\"?"),
        ("= 90", "= 45", "hwcd.toml:6: output[0].rotate: 45 will not do; use 0, 90, 180 or 270"),
        ("span", "spam", "hwcd.toml:1: layout: \"spam\" is not a choice here; did you mean \"span\"?"),
        ("1920x1080@59.94", "1080p", "hwcd.toml:5: output[0].mode: \"1080p\" is not a mode"),
        ("name = \"HDMI-A-1\"", "", "hwcd.toml:3: output[0]: say which output this is"),
        ("\"span\"", "“span”", "use straight quotes"),
        ("= 90", "= \"90\"", "expected a whole number, without quotes"),
        ("layout =", "layout =\u{a0}", "no-break space"),
        ("layout", "```toml\nlayout", "hwcd.toml:1: key with no value, expected `=`; leave out the lines with ```"),
        ("mode = \"1920x1080@59.94", "modeline = \"148.5 1920", "hwcd.toml:5: output[0].modeline: a modeline has"),
        ("rotate = 90", "modeline = '9 8 8 8 800 6 6 6 600'", "hwcd.toml:3: output[0]: give mode or modeline"),
        ("rotate = 90", "off = true\nforce-on = true", "force-on and off contradict each other"),
        ("rotate = 90", "margins = [0, 0, -4, 0]", "output[0].margins[2]: -4 will not do"),
        ("rotate = 90", "margins = [8, 8]", "output[0].margins: invalid length 2"),
        ("rotate = 90", "bit-depth = 24", "output[0].bit-depth: 24 will not do; use bits of one channel"),
        ("layout", "version = 2\nlayout", "hwcd.toml:1: version: 2 will not do"),
    ] {
        let message = message(&CLEAN.replace(right, wrong));
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_mistake_about_an_app_or_a_key_gets_its_line_and_a_suggestion() {
    for (lines, expected) in [
        ("zone = [0, 0, '70%']", ":4: app[0].zone: a zone is [x, y, width, height]"),
        ("zone = [0, 0, 0, 9]", ":4: app[0].zone: its width is 0"),
        ("zone = [0, -5, 9, 9]", ":4: app[0].zone[1]: -5 will not do"),
        ("zone = [0, 0, '640', 9]", ":4: app[0].zone[2]: \"640\" will not do; use \"0%\" to \"100%\", or pixels"),
        ("zone = [0, 0, 0.5, 9]", "expected whole pixels, or a share of the screen in quotes"),
        (
            "zone = [0, '70.1%', 9, '40%']",
            ":4: app[0].zone: it runs over the bottom edge; from 70.1%, its height is at most \"29.9%\"",
        ),
        ("fit = 'center'", ":4: app[0].fit: \"center\" is not a choice here; did you mean \"centre\"?"),
        ("opacity = 80", ":4: app[0].opacity: 80 will not do; use a number from 0 to 1"),
        ("[[app]]\ncommand = ['b']\nname = 'Menu'", ":6: app[1].name: another app is called \"Menu\" already"),
        ("[power]\nidle-app = 'meny'", ":5: power.idle-app: there is no app \"meny\"; did you mean \"menu\"?"),
        (
            "[input]\nblock-keys = ['Alt+F4', 'Ctrl+Delte']",
            ":5: input.block-keys[1]: there is no key \"delte\"; did you mean \"delete\"?",
        ),
        (
            "[input]\nblock-keys = ['Ctlr+N']",
            ":5: input.block-keys[0]: \"ctlr\" is no modifier; did you mean \"ctrl\"?",
        ),
        ("[[input.device]]\nid = '5e0'", ":5: input.device[0].id: \"5e0\" is not a vendor and a product"),
    ] {
        let message = message(&format!("[[app]]\nname = 'menu'\ncommand = ['a']\n{lines}"));
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn an_app_with_no_name_is_called_after_its_program() {
    let tables = ["command = ['/bin/mpv']", "command = ['mpv']", "app-id = 'a.b'", "name = 'mpv'\napp-id = 'c'"];
    let config = Config::parse(&tables.map(|table| format!("[[app]]\n{table}\n")).concat()).unwrap();
    assert_eq!(config.app_names(), ["mpv-2", "mpv-3", "a.b", "mpv"]);
}

#[test]
fn the_way_a_file_was_saved_or_typed_does_not_change_its_meaning() {
    let clean = Config::parse(CLEAN).unwrap();
    let windows = format!("\u{feff}{}", CLEAN.replace('\n', "\r\n"));
    let loose = CLEAN.replace("HDMI-A-1", "hdmi-a-1").replace("x1080@59.94", "X1080@59.94Hz").replace("span", "Span");
    for bytes in [
        windows.as_bytes().to_vec(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        CLEAN.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        loose.into_bytes(),
    ] {
        assert_eq!(Config::parse(&decode(&bytes).unwrap()).unwrap(), clean);
    }
}

#[test]
fn a_legacy_code_page_is_refused_and_not_guessed() {
    assert_eq!(decode(b"# ok\n# caf\xe9\n").unwrap_err().line, Some(2));
}

#[test]
fn the_printed_configuration_reads_back_the_same() {
    let signal = "[[output]]\nname = 'VGA-1'\nforce-on = true\nmodeline = '40 800 840 968 1056 600 601 605 628 +hsync'\n\
                  flip = true\nmargins = [1, 2, 3, 4]\nrgb-range = 'limited'\nbit-depth = 10";
    for text in ["", CLEAN, signal] {
        let config = Config::parse(text).unwrap();
        assert_eq!(Config::parse(&config.to_toml()).unwrap(), config);
    }
}

#[test]
fn an_edid_alone_cannot_make_an_output_internal() {
    assert!(message("[[output]]\nmake = \"SNY\"\ntreat-as = \"internal\"").contains("can be forged"));
}

#[test]
fn every_example_is_valid_and_prints_back_the_same() {
    let examples = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples")).unwrap();
    let configs: Vec<_> = examples.map(|file| Config::load(Some(&file.unwrap().path())).unwrap()).collect();
    assert_eq!(configs.len(), 9);
    for config in configs {
        assert_eq!(Config::parse(&config.to_toml()).unwrap(), config);
    }
}

#[test]
fn a_command_in_one_string_is_refused_and_never_split() {
    let message = message("[[app]]\ncommand = \"foot -F\"");
    assert!(
        message.starts_with("hwcd.toml:2: app[0].command:") && message.contains("a list in [brackets]"),
        "{message}"
    );
}
