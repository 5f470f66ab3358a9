//! `hwcctl demo`: an ordinary video beside a protected one, and on a virtual board a look at what
//! each display shows without HDCP and with it.

use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use hwc::{HdcpType, Rect, Size};
use hwcd_config::board::Hdcp;
use hwcd_control::{Connection, Request};
use hwcd_status::{OutputStatus, Status};

use crate::player::{Clip, Player};

const FRAMES: usize = 60;
const PATIENCE: Duration = Duration::from_secs(20);

/// Most boards have no HDCP, so the picture itself must say why half of it is black.
const CLIPS: [Clip; 2] = [
    Clip { protection: None, place: |window| half(window, 0), caption: &["Ordinary video", "plays on every display."] },
    Clip {
        protection: Some(HdcpType::Type0),
        place: |window| half(window, 1),
        caption: &[
            "Protected video",
            "plays on built-in panels and",
            "over HDCP. On other displays",
            "it is black, as it should be.",
        ],
    },
];

/// A 16:9 place in the left or the right half of a window.
fn half(window: Size, side: i32) -> Rect {
    let unit = (window.width / 36).min(window.height / 20).max(1);
    let x = window.width * (1 + 2 * side) / 4 - unit * 8;
    Rect::new(x.max(0), (window.height / 2 - unit * 7).max(0), unit * 16, unit * 9)
}

fn withheld(output: &OutputStatus) -> Option<&str> {
    output.layers.iter().find_map(|layer| layer.withheld.as_deref())
}

struct Demo<'a> {
    socket: Option<&'a str>,
    player: Player,
}

impl Demo<'_> {
    fn play(&mut self, frames: usize) -> Result<Status> {
        (0..frames).try_for_each(|_| self.player.play_frame())?;
        Connection::send(self.socket, &Request::Status { follow: false })?.status()
    }

    fn save(&self, output: &str, file: &Path, remark: &str) -> Result<()> {
        Connection::send(self.socket, &Request::SimSink { output: output.to_owned() })?.picture()?.save_png(file)?;
        println!("{output} {remark}: {}", file.display());
        Ok(())
    }

    fn give_hdcp(&mut self, name: &str) -> Result<()> {
        Connection::send(self.socket, &Request::SimHdcp { output: name.to_owned(), hdcp: Hdcp::Type1 })?.reply()?;
        let deadline = Instant::now() + PATIENCE;
        while let Some(why) = self.play(1)?.outputs.iter().find(|output| output.name == name).and_then(withheld) {
            ensure!(Instant::now() < deadline, "{name} still withholds the video, because {why}");
        }
        Ok(())
    }
}

pub fn run(socket: Option<&str>, save: Option<&Path>) -> Result<()> {
    let mut demo = Demo { socket, player: Player::open(socket, "hwcd demo", None)? };
    demo.player.load(&CLIPS);
    let status = demo.play(FRAMES)?;
    let Some(folder) = save.filter(|_| status.backend.kind == "virtual") else {
        loop {
            demo.player.play_frame()?;
        }
    };
    std::fs::create_dir_all(folder).with_context(|| format!("cannot create {}", folder.display()))?;
    for output in status.outputs.iter().filter(|output| output.mode.is_some()) {
        let (name, file) = (&output.name, folder.join(format!("{}.png", output.name)));
        if withheld(output).is_none() {
            demo.save(name, &file, "shows the protected video")?;
            continue;
        }
        demo.save(name, &file, "is not cleared for it, and shows a black placeholder")?;
        if output.protection.link.as_ref().is_some_and(|link| link.requested.is_some()) {
            demo.give_hdcp(name)?;
            demo.save(name, &folder.join(format!("{name}-hdcp.png")), "shows it once its display has HDCP")?;
        }
    }
    Ok(())
}
