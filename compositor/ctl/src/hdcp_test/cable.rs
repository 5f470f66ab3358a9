//! `hwcctl hdcp-test --capture`: looks at what is on the cable, and takes nobody's word for it.

use std::collections::BTreeSet;
use std::time::Instant;

use anyhow::Result;
use hwc::HdcpType::{self, Type0, Type1};

use super::bench::{Bench, shows};
use super::fault::Fault;
use super::report::Check;
use super::stick::Stick;
use crate::stamp::Stamp;

/// One frame could be a picture that the device has frozen.
const OPEN_FRAMES: usize = 3;

type Disturbance<'a> = fn(&mut Bench<'a>) -> Result<()>;

pub fn watch<'a>(bench: &mut Bench<'a>, stick: &Stick) -> Result<Vec<Check>> {
    let steps: [(&str, Option<HdcpType>, Option<Disturbance<'a>>); 5] = [
        ("cable-open", None, None),
        ("cable-type0", Some(Type0), None),
        ("cable-type1", Some(Type1), None),
        ("cable-modeset", Some(Type0), Some(Bench::set_mode_again)),
        ("cable-power-cycle", Some(Type0), Some(Bench::cycle_power)),
    ];
    let mut checks: Vec<Check> = Vec::new();
    for (name, kind, disturb) in steps {
        checks.push(check(bench, stick, name, kind, disturb)?);
        // A device that sees nothing would see no leak either.
        if checks[0].fault.is_some() {
            break;
        }
    }
    Ok(checks)
}

/// Plays protected content for as long as a driver may take to say Enabled, and then open content.
/// Once that has arrived, so has all before it.
fn check<'a>(
    bench: &mut Bench<'a>,
    stick: &Stick,
    name: &str,
    kind: Option<HdcpType>,
    disturb: Option<Disturbance<'a>>,
) -> Result<Check> {
    let (start, before) = (Instant::now(), bench.look()?.counters);
    let mut link: Option<String> = None;
    if kind.is_some() {
        bench.load(kind)?;
        if let Some(disturb) = disturb {
            bench.play(bench.hold, |output| shows(output, kind))?;
            disturb(bench)?;
        }
        if shows(&bench.play(bench.timeout, |output| shows(output, kind))?, kind) {
            link = bench.play(bench.hold, |_| false)?.protection.cleared_for;
        }
    }
    // An encrypted link would hide the open frames too.
    bench.end_link()?;

    let first = Stamp::new(false, bench.player.played).number;
    let (mut open, mut leaked, mut failure) = (BTreeSet::<u32>::new(), BTreeSet::<u32>::new(), None);
    let end = bench.play(bench.timeout, |_| {
        for stamp in stick.stamps().map_err(|error| failure = Some(error)).into_iter().flatten() {
            if stamp.is_protected || stamp.number >= first {
                if stamp.is_protected { &mut leaked } else { &mut open }.insert(stamp.number);
            }
        }
        open.len() >= OPEN_FRAMES || failure.is_some()
    })?;
    failure.map_or(Ok(()), Err)?;

    let check = Check {
        link,
        frames_shown: end.counters.protected_shown - before.protected_shown,
        frames_withheld: end.counters.protected_withheld - before.protected_withheld,
        seconds: start.elapsed().as_secs_f64(),
        ..Check::passed(name)
    };
    Ok(match leaked.first() {
        Some(number) => {
            let check = check.failing(Fault::Leak);
            Check { detail: format!("{} ({} frames, from number {number})", check.detail, leaked.len()), ..check }
        }
        None if open.len() < OPEN_FRAMES => check.failing(Fault::NoPicture),
        None => check,
    })
}
