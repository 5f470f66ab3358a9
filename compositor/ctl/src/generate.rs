//! Manual pages and shell completions, made from the command lines themselves.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use clap::CommandFactory;
use clap_complete::Shell;

use crate::cli::Hwcctl;

/// Writes them under `share`, where `man` and each shell look.
pub fn run(share: &Path, daemon: clap::Command) -> Result<()> {
    let write = |file: String, bytes: Vec<u8>| {
        let path = share.join(file);
        fs::create_dir_all(path.with_file_name(""))
            .and_then(|()| fs::write(&path, bytes))
            .with_context(|| format!("cannot write {}", path.display()))
    };
    for mut command in [daemon, Hwcctl::command()] {
        let name = command.get_name().to_owned();
        let mut page: Vec<u8> = Vec::new();
        clap_mangen::Man::new(command.clone()).render(&mut page)?;
        write(format!("man/man1/{name}.1"), page)?;
        for (shell, file) in [
            (Shell::Bash, format!("bash-completion/completions/{name}")),
            (Shell::Zsh, format!("zsh/site-functions/_{name}")),
            (Shell::Fish, format!("fish/vendor_completions.d/{name}.fish")),
        ] {
            let mut script: Vec<u8> = Vec::new();
            clap_complete::generate(shell, &mut command, &name, &mut script);
            write(file, script)?;
        }
    }
    Ok(())
}
