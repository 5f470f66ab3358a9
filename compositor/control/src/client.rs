//! The caller's end of the control socket.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, BufWriter, Read, Write};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use hwcd_status::Status;
use hwcd_survey::report::Report;

use crate::messages::{Reply, Request};
use crate::names::{ADMIN_SUFFIX, CONTROL_SUFFIX, runtime_dir};

/// That of hwcd.service.
const SYSTEM_SOCKET: &str = "/run/hwcd/hwcd.ctl";

/// The control socket of the daemon that was named, that started us, that is the user's only one,
/// or else the system's.
fn find_socket(name: Option<&str>) -> Result<PathBuf> {
    let path_of = |name: &str| -> Result<PathBuf> {
        let file = PathBuf::from(format!("{name}{CONTROL_SUFFIX}"));
        Ok(if file.is_absolute() { file } else { runtime_dir()?.join(file) })
    };
    if let Some(name) = name {
        return path_of(name);
    }
    if let Some(path) = std::env::var("WAYLAND_DISPLAY")
        .ok()
        .and_then(|name| path_of(name.trim_end_matches(ADMIN_SUFFIX)).ok())
        .filter(|path| path.exists())
    {
        return Ok(path);
    }
    let system = Path::new(SYSTEM_SOCKET);
    // Its folder is closed to other users, who are better told that than that nothing runs.
    let has_system = || !system.try_exists().is_ok_and(|exists| !exists);
    let dir = match runtime_dir() {
        Err(_) if has_system() => return Ok(system.into()),
        dir => dir?,
    };
    let files = fs::read_dir(&dir).with_context(|| format!("cannot read {}", dir.display()))?.flatten();
    let mut names: Vec<String> =
        files.filter_map(|file| Some(file.file_name().to_str()?.strip_suffix(CONTROL_SUFFIX)?.to_owned())).collect();
    names.sort();
    match names.as_slice() {
        [name] => path_of(name),
        [] if has_system() => Ok(system.into()),
        [] => bail!("no hwcd is running in {}; start one, or set XDG_RUNTIME_DIR to its folder", dir.display()),
        _ => bail!("several hwcd are running; choose one with --socket: {}", names.join(", ")),
    }
}

/// The Wayland socket of the daemon that [`Connection::send`] reaches.
pub fn wayland_socket(name: Option<&str>) -> Result<PathBuf> {
    Ok(find_socket(name)?.with_extension(""))
}

/// One request and its replies.
pub struct Connection(BufReader<UnixStream>);

impl Connection {
    pub fn send(socket: Option<&str>, request: &Request) -> Result<Connection> {
        let path = find_socket(socket)?;
        let context =
            || format!("cannot reach hwcd at {} (is it running, and are you its user or root?)", path.display());
        let mut stream = UnixStream::connect(&path).with_context(context)?;
        stream.write_all(format!("{}\n", serde_json::to_string(request)?).as_bytes()).with_context(context)?;
        Ok(Connection(BufReader::new(stream)))
    }

    /// The next reply. One that reports an error is returned as that error.
    pub fn reply(&mut self) -> Result<Reply> {
        let mut line = String::new();
        ensure!(self.0.read_line(&mut line).context("lost the connection to hwcd")? > 0, "hwcd closed the connection");
        match serde_json::from_str(&line).context("hwcd's reply makes no sense; is it another version?")? {
            Reply::Error(message) => bail!("{message}"),
            reply => Ok(reply),
        }
    }

    pub fn status(&mut self) -> Result<Status> {
        let Reply::Status(status) = self.reply()? else { bail!("hwcd did not answer with its status") };
        Ok(*status)
    }

    pub fn report(&mut self) -> Result<Report> {
        let Reply::Report(report) = self.reply()? else { bail!("hwcd did not answer with a report") };
        Ok(*report)
    }

    pub fn picture(&mut self) -> Result<Picture> {
        let Reply::Picture { width, height, .. } = self.reply()? else { bail!("hwcd did not answer with a picture") };
        let mut xrgb: Vec<u8> = Vec::new();
        self.0.read_to_end(&mut xrgb)?;
        ensure!(xrgb.len() as u64 == u64::from(width) * u64::from(height) * 4, "hwcd's picture was cut short");
        Ok(Picture { width, height, rgb: xrgb.chunks_exact(4).map(|pixel| [pixel[2], pixel[1], pixel[0]]).collect() })
    }
}

pub struct Picture {
    pub width: u32,
    pub height: u32,
    pub rgb: Vec<[u8; 3]>,
}

impl Picture {
    pub fn save_png(&self, path: &Path) -> Result<()> {
        let write = || -> Result<()> {
            let mut file = BufWriter::new(File::create(path)?);
            let mut encoder = png::Encoder::new(&mut file, self.width, self.height);
            encoder.set_color(png::ColorType::Rgb);
            encoder.set_compression(png::Compression::Fast);
            let mut writer = encoder.write_header()?;
            writer.write_image_data(self.rgb.as_flattened())?;
            writer.finish()?;
            Ok(file.flush()?)
        };
        write().with_context(|| format!("cannot write {}", path.display()))
    }
}
