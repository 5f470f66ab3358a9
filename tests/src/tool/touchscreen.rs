//! A multi-touch screen made with uinput, since QEMU 7.2 emulates none.
//!
//! It prints `ready`, then reads lines of `FINGER X Y` (touch or move), `FINGER` (lift) and
//! `flush`, which it answers.

use std::io;

use anyhow::{Result, bail};
use evdev::uinput::VirtualDevice;
use evdev::{AbsInfo, AbsoluteAxisCode as Axis, AbsoluteAxisEvent, AttributeSet, KeyCode, PropType, UinputAbsSetup};
use hwcd_tests::lab::AXIS_MAX;

const LAST_FINGER: i32 = 9;

pub fn serve() -> Result<()> {
    let mut builder = VirtualDevice::builder()?
        .name("hwcd lab touchscreen")
        .with_properties(&AttributeSet::from_iter([PropType::DIRECT]))?
        .with_keys(&AttributeSet::from_iter([KeyCode::BTN_TOUCH]))?;
    for (axis, maximum) in [
        (Axis::ABS_X, AXIS_MAX),
        (Axis::ABS_Y, AXIS_MAX),
        (Axis::ABS_MT_POSITION_X, AXIS_MAX),
        (Axis::ABS_MT_POSITION_Y, AXIS_MAX),
        (Axis::ABS_MT_SLOT, LAST_FINGER),
        (Axis::ABS_MT_TRACKING_ID, LAST_FINGER),
    ] {
        let range = AbsInfo::new(0, 0, maximum, 0, 0, 0);
        builder = builder.with_absolute_axis(&UinputAbsSetup::new(axis, range))?;
    }
    let mut device = builder.build()?;
    println!("ready");

    for line in io::stdin().lines() {
        let line = line?;
        if line == "flush" {
            println!("flushed");
            continue;
        }
        let numbers: Vec<i32> = line.split(' ').map(str::parse).collect::<Result<_, _>>()?;
        let changes = match numbers[..] {
            [finger] => vec![(Axis::ABS_MT_SLOT, finger), (Axis::ABS_MT_TRACKING_ID, -1)],
            [finger, x, y] => vec![
                (Axis::ABS_MT_SLOT, finger),
                (Axis::ABS_MT_TRACKING_ID, finger),
                (Axis::ABS_MT_POSITION_X, x),
                (Axis::ABS_MT_POSITION_Y, y),
            ],
            _ => bail!("expected FINGER or FINGER X Y"),
        };
        let events = changes.into_iter().map(|(axis, value)| *AbsoluteAxisEvent::new(axis, value));
        device.emit(&events.collect::<Vec<_>>())?;
    }
    Ok(())
}
