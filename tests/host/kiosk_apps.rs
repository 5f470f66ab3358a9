//! Supervision, and what the screen shows meanwhile.

use std::time::{Duration, Instant};

use hwcd_tests::kiosk::{PANEL, QUARTERS_APP};
use hwcd_tests::{Buffer, Colour, Hwcd, Likeness, Pattern, Picture, Rect};
use nix::sys::signal::Signal;

/// Waits until a script has written its process id to the file `pid`.
fn written_pid(hwcd: &Hwcd) -> String {
    hwcd.until(|| match hwcd.machine().try_run("cat pid").stdout {
        pid if pid.ends_with('\n') => Ok(pid.trim().to_owned()),
        _ => Err("the app has not started".into()),
    })
}

#[test]
fn an_app_that_keeps_failing_is_restarted_ever_more_slowly() {
    let hwcd = Hwcd::kiosk("[[app]]\ncommand = ['sh', '-c', 'date +%s%3N >>starts; exit 3']");
    let status = hwcd.until_status(|status| status.apps[0].starts >= 4 && status.apps[0].state == "waiting");
    assert_eq!(status.apps[0].last_end.as_deref(), Some("exit status 3"));
    let starts: Vec<u64> = hwcd.machine().run("cat starts").lines().map(|line| line.parse().unwrap()).collect();
    for (pair, delay) in starts.windows(2).zip([250, 500, 1000]) {
        assert!(pair[1] - pair[0] >= delay, "{starts:?}");
    }
}

#[test]
fn the_metrics_count_starts_and_frames() {
    let hwcd = Hwcd::kiosk(QUARTERS_APP);
    let pid = hwcd.until_status(|status| status.windows.len() == 1).apps[0].pid.unwrap();
    hwcd.machine().run(&format!("kill -KILL {pid}"));
    let status = hwcd.until_status(|status| status.apps[0].starts == 2 && status.windows.len() == 1 && status.settled);
    let (metrics, frames) = (hwcd.ctl("metrics"), status.output("DSI-1").counters.presented);
    for line in [
        "# TYPE hwcd_app_starts_total counter",
        r#"hwcd_app_starts_total{app="hwcd-test-tool",index="0"} 2"#,
        &format!(r#"hwcd_frames_total{{output="DSI-1"}} {frames}"#),
    ] {
        assert!(metrics.lines().any(|other| other == line), "no {line} in {metrics}");
    }
}

#[test]
fn the_restart_policy_decides_which_apps_come_back() {
    let apps = [("true", "always"), ("false", "on-failure"), ("true", "on-failure"), ("false", "never")];
    let tables = apps.map(|(program, restart)| format!("[[app]]\ncommand = ['{program}']\nrestart = '{restart}'\n"));
    let hwcd = Hwcd::kiosk(&tables.concat());
    hwcd.until_status(|status| {
        let (restarted, left) = status.apps.split_at(2);
        restarted.iter().all(|app| app.starts > 1) && left.iter().all(|app| app.starts == 1 && app.state == "ended")
    });
}

#[test]
fn an_app_that_is_missing_is_started_once_it_is_there() {
    let hwcd = Hwcd::kiosk("[[app]]\ncommand = ['./late', 'window']");
    hwcd.log_with("cannot start \"./late\"");
    hwcd.machine().run("ln -s \"$(command -v hwcd-test-tool)\" late");
    hwcd.until_status(|status| status.windows.len() == 1);
}

#[test]
fn only_the_app_that_stops_answering_pings_is_restarted() {
    let hwcd = Hwcd::kiosk(&format!("{QUARTERS_APP}ping-timeout = 4\n").repeat(2));
    let before = hwcd.until_status(|status| status.windows.len() == 2).apps;
    hwcd.machine().run(&format!("kill -STOP {}", before[0].pid.unwrap()));
    let after = hwcd.until_status(|status| status.apps[0].starts == 2 && status.windows.len() == 2).apps;
    assert_eq!(after[1].pid, before[1].pid);
    hwcd.log_with("does not answer");
}

#[test]
fn an_app_that_is_blocked_on_a_frame_callback_is_not_taken_for_hung() {
    // The second app is stopped, and its restart shows that both have been pinged twice.
    let hwcd = Hwcd::kiosk(&format!(
        "[[app]]\ncommand = ['weston-simple-egl']\nping-timeout = 2\n{QUARTERS_APP}ping-timeout = 3"
    ));
    let before = hwcd.until_status(|status| status.windows.len() == 2).apps;
    hwcd.ctl("power off");
    hwcd.machine().run(&format!("kill -STOP {}", before[1].pid.unwrap()));
    let after = hwcd.until_status(|status| status.apps[1].starts == 2).apps;
    assert_eq!((after[0].pid, &*after[0].state), (before[0].pid, "running"));
}

#[test]
fn an_app_that_a_real_time_signal_kills_is_restarted() {
    let hwcd = Hwcd::kiosk("[[app]]\ncommand = ['sh', '-c', 'kill -40 $$']");
    let status = hwcd.until_status(|status| status.apps[0].starts > 1);
    assert_eq!(status.apps[0].last_end.as_deref(), Some("killed by signal 40"));
}

#[test]
fn shutdown_is_bounded_though_the_app_ignores_sigterm() {
    let mut hwcd = Hwcd::kiosk("[[app]]\ncommand = ['sh', '-c', 'trap \"\" TERM; echo $$ >pid; exec sleep 1000']");
    let pid = written_pid(&hwcd);
    let asked = Instant::now();
    assert_eq!(hwcd.stop(Signal::SIGTERM).status, 0);
    // The upper bound is the unit's TimeoutStopSec.
    assert!((Duration::from_secs(2)..Duration::from_secs(10)).contains(&asked.elapsed()), "{:?}", asked.elapsed());
    hwcd.machine().run(&format!("test ! -e /proc/{pid}"));
}

#[test]
fn a_changed_app_starts_only_once_the_old_one_has_ended() {
    let app = |script: &str| format!("[[app]]\ncommand = ['sh', '-c', '{script}']\nrestart = 'never'");
    let hwcd = Hwcd::kiosk(&app("trap \"\" TERM; echo $$ >pid; exec sleep 1000"));
    hwcd.reconfigure(&app(&format!("test ! -e /proc/{}", written_pid(&hwcd))));
    let status = hwcd.until_status(|status| status.apps.len() == 1 && status.apps[0].state == "ended");
    assert_eq!(status.apps[0].last_end.as_deref(), Some("exit status 0"));
}

#[test]
fn apps_that_end_leave_no_zombie_and_no_running_child() {
    let parent = "[[app]]\ncommand = ['sh', '-c', 'sleep 1000 & echo $! >pid']\nrestart = 'never'\n";
    let hwcd = Hwcd::kiosk(&("[[app]]\ncommand = ['true']\nrestart = 'never'\n".repeat(8) + parent));
    hwcd.until_status(|status| status.apps.iter().all(|app| app.state == "ended"));
    assert_eq!(hwcd.machine().try_run(&format!("ps -o stat=,args= --ppid {}", hwcd.pid())).stdout, "");
    // The orphan is for this machine's first process to collect.
    let orphan = format!("ps -o stat= -p {}", written_pid(&hwcd));
    hwcd.until(|| match hwcd.machine().try_run(&orphan).stdout {
        state if state.is_empty() || state.starts_with('Z') => Ok(()),
        state => Err(format!("the app's child lives on, in state {state}")),
    });
}

#[test]
fn the_colour_and_the_image_show_only_while_no_app_is_up() {
    let hwcd = Hwcd::kiosk("[background]\ncolor = '#ff8000'");
    let (panel, orange) = (hwcd.sink("DSI-1"), Picture::filled(PANEL, Colour::ORANGE));
    hwcd.shows(&panel, &orange, Likeness::Exact);

    Picture::filled(Rect::new(0, 0, 200, 200), Pattern::QUARTERS).save(&hwcd.machine().folder().join("logo.png"));
    hwcd.reconfigure("[background]\ncolor = '#ff8000'\nimage = 'logo.png'");
    let with_logo = orange.with(PANEL.centre(400, 400), Pattern::QUARTERS);
    hwcd.shows(&panel, &with_logo, Likeness::Scaled);

    let mut app = hwcd.app();
    app.window(Buffer::shm((100, 100), Colour::BLUE));
    hwcd.shows(&panel, &Picture::black(PANEL).with(PANEL.centre(100, 100), Colour::BLUE), Likeness::Exact);
    drop(app);
    hwcd.shows(&panel, &with_logo, Likeness::Scaled);
}

#[test]
fn the_diagnostic_text_follows_the_apps_and_leaves_out_their_arguments() {
    let hwcd = Hwcd::kiosk("");
    let text_for = |command: &str| {
        let app = format!("[[app]]\ncommand = {command}\nrestart = 'never'");
        hwcd.reconfigure(&format!("[background]\ndiagnostics = true\n{app}"));
        hwcd.until_status(|status| status.apps.len() == 1 && status.apps[0].state == "ended" && status.settled);
        hwcd.until_picture(&hwcd.sink("DSI-1"), |picture| match picture.count(PANEL, |pixel| pixel == [255; 3]) {
            2000.. => Ok(()),
            _ => Err("there is no text".into()),
        })
    };
    let text = text_for("['sh', '-c', 'exit 1']");
    assert!(text == text_for("['sh', '-c', 'exit 1 # password']"));
    assert!(text != text_for("['sh', '-c', 'exit 2']"));
}
