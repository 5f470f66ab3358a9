//! `make run` and `make install`, with the binaries that are already built: another build would
//! replace them under the other tests.

use hwcd_tests::{Finished, Machine, Picture, repository};

use crate::{HDMI, PANEL};

fn make(host: &Machine, arguments: &str) -> Finished {
    // DISPLAY keeps `make run` off the real console of a machine that has one.
    let environment = "env -u MAKEFLAGS -u XDG_RUNTIME_DIR DISPLAY=:99";
    let finished =
        host.try_run(&format!("{environment} make -s -o build -C {:?} PROFILE=dev {arguments}", repository()));
    assert_eq!(finished.status, 0, "{}", finished.stderr);
    finished
}

#[test]
fn install_honours_prefix_and_destdir() {
    let host = Machine::host();
    make(&host, "install PREFIX=/opt/kiosk DESTDIR=\"$PWD/staging area\"");
    let files = host.run("cd 'staging area' && find . -type f");
    assert!(files.lines().all(|file| file.starts_with("./opt/kiosk/")), "{files}");

    let status = host.run("cd 'staging area/opt/kiosk/bin' && ./hwcd --backend virtual -- ./hwcctl status");
    assert!(status.contains("DSI-1"), "{status}");
    host.run("rm -r 'staging area'");
}

#[test]
fn install_fills_the_prefix_into_the_units_and_uninstall_removes_every_file() {
    let host = Machine::host();
    make(&host, "install PREFIX=/opt/kiosk DESTDIR=\"$PWD\"");
    let unit = host.run("cat opt/kiosk/lib/systemd/system/hwcd.service");
    assert!(unit.contains("ExecStart=/opt/kiosk/bin/hwcd "), "{unit}");
    host.run("cd opt/kiosk && ! grep -rl @PREFIX@ lib share && test -s share/doc/hwcd/examples/two-screens.toml");
    host.run("grep -q =/opt/kiosk/bin/hwcctl opt/kiosk/share/doc/hwcd/examples/hwcd-open.service");
    host.run("cd opt/kiosk/share && grep -q 'wait.-for.-device' man/man1/hwcd.1 && grep -q metrics man/man1/hwcctl.1");
    host.run("cd opt/kiosk/share && grep -q metrics zsh/*/_hwcctl && grep -q metrics fish/*/hwcctl.fish");
    let complete = "COMP_WORDS=(hwcctl rel) COMP_CWORD=1; _hwcctl hwcctl rel hwcctl; echo $COMPREPLY";
    let completed = host.run(&format!("bash -c '. opt/kiosk/share/bash-completion/completions/hwcctl; {complete}'"));
    assert_eq!(completed, "reload\n");

    make(&host, "uninstall PREFIX=/opt/kiosk DESTDIR=\"$PWD\"");
    assert_eq!(host.run("find opt ! -type d"), "");
}

#[test]
fn run_with_an_old_rust_says_so_and_how_to_get_a_newer_one() {
    let host = Machine::host();
    host.run(r"mkdir old new new/bin && printf '#!/bin/sh\necho cargo was started; exit 1\n' >old/cargo");
    // As text, 1.9 would come after the version that is needed, and 1.100 before it.
    for (path, version) in [("old/rustc", "1.9.0"), ("new/bin/rustc", "1.100.0-nightly")] {
        host.run(&format!(r"printf '#!/bin/sh\necho rustc {version}\n' >{path} && chmod +x {path} old/cargo"));
    }
    let run = |path: &str| {
        let environment = format!(r#"env -u MAKEFLAGS -u RUSTC CARGO_HOME="$PWD/new" PATH="{path}:$PATH""#);
        host.try_run(&format!("{environment} make -s -C {:?} run", repository()))
    };
    let old = run("$PWD/old");
    let needed = format!("needs Rust {} or later", env!("CARGO_PKG_RUST_VERSION"));
    for words in [needed.as_str(), "old/rustc is 1.9.0", "export PATH=", "new/bin"] {
        assert!(old.stderr.contains(words), "no {words:?} in {old:#?}");
    }
    assert_eq!((old.status, old.stdout.as_str()), (2, ""));
    assert_eq!(run("$PWD/new/bin:$PWD/old").stdout, "cargo was started\n");
}

#[test]
fn run_passes_app_its_arguments() {
    let output = make(&Machine::host(), "run APP='hwcctl status --json'").stdout;
    assert!(output.contains(r#""DSI-1""#), "{output}");
}

#[test]
fn run_with_no_display_saves_a_picture_of_each_output_and_says_where() {
    let finished = make(&Machine::host(), "run");
    let words = finished.stdout.split_whitespace();
    let pictures: Vec<_> =
        words.filter(|word| word.ends_with(".png")).map(|path| Picture::read_png(path.as_ref())).collect();
    for area in [PANEL, HDMI] {
        let picture = pictures.iter().find(|picture| picture.area() == area);
        let picture = picture.unwrap_or_else(|| panic!("no picture of {area:?} in {finished:?}"));
        let lit = picture.count(area, |pixel| pixel != [0; 3]);
        assert!(lit > (area.width * area.height / 4) as usize, "the demo is mostly black");
    }
    // The protected video is in the right half.
    let has_video =
        |picture: &Picture| picture.at(picture.area().width * 3 / 4 + 8, picture.area().height * 2 / 5) != [0; 3];
    let videos: Vec<_> = pictures.iter().map(|picture| (picture.area(), has_video(picture))).collect();
    assert_eq!(videos, [(PANEL, true), (HDMI, false), (HDMI, true)]);
}
