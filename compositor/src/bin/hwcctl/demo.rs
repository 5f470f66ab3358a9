//! `hwcctl demo`: the test picture, and on a virtual board a look at what each display shows.

use std::path::Path;

use anyhow::{Context, Result};
use hwcd::control::{Connection, Request};

use crate::player::Player;

const FRAMES: usize = 120;

pub fn run(socket: Option<&str>, save: Option<&Path>) -> Result<()> {
    let mut player = Player::open("hwcd demo")?;
    let status = Connection::send(socket, &Request::Status { follow: false })?.status()?;
    let Some(folder) = save.filter(|_| status.backend.kind == "virtual") else {
        loop {
            player.play_frame()?;
        }
    };
    std::fs::create_dir_all(folder).with_context(|| format!("cannot create {}", folder.display()))?;
    (0..FRAMES).try_for_each(|_| player.play_frame())?;
    for output in status.outputs.into_iter().filter(|output| output.mode.is_some()) {
        let file = folder.join(format!("{}.png", output.name));
        Connection::send(socket, &Request::SimSink { output: output.name.clone() })?.picture()?.save_png(&file)?;
        println!("Saved what {} shows: {}", output.name, file.display());
    }
    Ok(())
}
