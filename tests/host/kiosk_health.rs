//! Apps that run, and yet are not well.

use std::io::Write;

use hwcd_tests::kiosk::{PANEL, QUARTERS_APP};
use hwcd_tests::{Buffer, BufferId, Colour, Command, Hdcp, Hwcd, Likeness, Machine, Picture, SurfaceId};

const WINDOW: SurfaceId = SurfaceId(1);

/// Starts hwcd with the scripted client as its app, whose process outlives its connection.
fn with_puppet(keys: &str) -> Hwcd {
    Machine::host().run("rm -f orders checked ill");
    let script = "touch orders; tail -f orders | hwcd-test-tool client >/dev/null; exec sleep 1000";
    Hwcd::kiosk(&format!("[background]\ncolor = '#fff'\n[[app]]\ncommand = ['sh', '-c', '{script}']\n{keys}"))
}

fn order(hwcd: &Hwcd, commands: &[Command]) {
    let mut file =
        std::fs::File::options().create(true).append(true).open(hwcd.machine().folder().join("orders")).unwrap();
    commands
        .iter()
        .for_each(|command| file.write_all((serde_json::to_string(command).unwrap() + "\n").as_bytes()).unwrap());
}

fn open_window(hwcd: &Hwcd, kind: Hdcp) {
    let (surface, buffer) = (WINDOW, BufferId(2));
    order(hwcd, &[Command::Surface { surface }, Command::Toplevel { surface, parent: None }]);
    order(hwcd, &[Command::Protect { surface, kind, enforced: true }]);
    order(hwcd, &[Command::Buffer { buffer, description: Buffer::shm(PANEL.size(), Colour::RED) }]);
    order(hwcd, &[Command::Attach { surface, buffer: Some(buffer), damage: None }, Command::Commit { surface }]);
    hwcd.shows(&hwcd.sink("DSI-1"), &Picture::filled(PANEL, Colour::RED), Likeness::Exact);
}

#[track_caller]
fn is_restarted_since(hwcd: &Hwcd, problem: &str) {
    let found = hwcd
        .until_status(|status| status.apps[0].starts > 1 && status.apps[0].problem.is_some())
        .apps
        .remove(0)
        .problem;
    assert!(found.as_ref().unwrap().starts_with(problem), "{found:?}");
    assert!(hwcd.ctl("status").contains(problem));
}

#[test]
fn an_app_that_is_dropped_and_lives_on_is_restarted_and_status_says_why() {
    let hwcd = with_puppet("window-timeout = 0.2");
    order(&hwcd, &[Command::Surface { surface: WINDOW }, Command::Scale { surface: WINDOW, scale: -1 }]);
    is_restarted_since(&hwcd, "it was dropped: ");
}

#[test]
fn an_app_that_loses_its_window_is_restarted_and_a_helper_with_none_is_left_alone() {
    let hwcd = with_puppet("window-timeout = 0.2\n[[app]]\ncommand = ['sleep', '1000']\nwindow-timeout = 0.01");
    open_window(&hwcd, Hdcp::None);
    order(&hwcd, &[Command::Destroy { surface: WINDOW }]);
    is_restarted_since(&hwcd, "it lost its window");
    assert_eq!(hwcd.status().apps[1].starts, 1);
}

#[test]
fn an_app_that_is_never_restarted_is_left_running_with_its_problem() {
    let hwcd = with_puppet("window-timeout = 0.2\nrestart = 'never'");
    open_window(&hwcd, Hdcp::None);
    order(&hwcd, &[Command::Destroy { surface: WINDOW }]);
    let app = hwcd.until_status(|status| status.apps[0].problem.is_some()).apps.remove(0);
    assert_eq!((&*app.state, app.starts), ("running", 1));
}

#[test]
fn a_protected_picture_is_never_kept() {
    for (kind, left) in [(Hdcp::None, Colour::RED), (Hdcp::Type0, Colour::WHITE)] {
        let hwcd = with_puppet("window-timeout = 0\nkeep-picture = 1000");
        open_window(&hwcd, kind);
        order(&hwcd, &[Command::Destroy { surface: WINDOW }]);
        hwcd.until_status(|status| status.windows.is_empty() && status.settled);
        hwcd.shows(&hwcd.sink("DSI-1"), &Picture::filled(PANEL, left), Likeness::Exact);
    }
}

#[test]
fn an_app_can_be_given_a_time_for_its_first_window() {
    is_restarted_since(&with_puppet("start-timeout = 0.2"), "it showed no window within 0.2 s");
}

#[test]
fn a_still_app_is_restarted_if_it_should_move_but_not_while_it_is_hidden() {
    let table = format!("{QUARTERS_APP}frame-timeout = 0.2\n");
    let hwcd = Hwcd::kiosk(&format!("{table}{table}hidden = true"));
    is_restarted_since(&hwcd, "it drew nothing for 0.2 s");
    assert_eq!(hwcd.until_status(|status| status.apps[0].starts > 2).apps[1].starts, 1);
}

#[test]
fn a_health_command_restarts_an_app_once_it_keeps_failing_or_hangs() {
    for (illness, problem) in [("exit 3", "exit status 3"), ("sleep 1000", "it did not end in time")] {
        let check = format!("echo $HWCD_APP_PID >>checked; if [ -e ill ]; then {illness}; fi");
        let hwcd = with_puppet(&format!("health-command = ['sh', '-c', '{check}']\nhealth-interval = 0.5"));
        let checked = hwcd.until(|| {
            Some(hwcd.machine().try_run("cat checked").stdout)
                .filter(|text| text.lines().count() > 3)
                .ok_or("it is not checked".into())
        });
        let app = hwcd.status().apps.remove(0);
        assert_eq!((app.starts, checked.lines().next().unwrap().parse().ok()), (1, app.pid));
        hwcd.machine().run("touch ill");
        is_restarted_since(&hwcd, &format!("its health command failed: {problem}"));
    }
}
