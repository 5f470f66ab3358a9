//! Loads an activity's library, and hands its entry point to libandroid.
//!
//! The life cycle is libandroid's, since the activity's calls must meet the same state. So this
//! program opens it by the name that the activity was linked with.

use std::ffi::{CString, c_char, c_int, c_void};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs, io};

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::Parser;
use libloading::os::unix::{Library, RTLD_GLOBAL, RTLD_LOCAL, RTLD_NOW};

/// Runs an Android NativeActivity that was built for Linux, in a Wayland window.
#[derive(Parser)]
#[command(version)]
struct Arguments {
    /// The activity, linked with -landroid
    library: PathBuf,
    /// The folder that AAssetManager reads [default: "assets" beside the library]
    #[arg(long, value_name = "FOLDER")]
    assets: Option<PathBuf>,
    /// The folder for the activity's own files [default: $XDG_DATA_HOME/hwcd-activity/NAME]
    #[arg(long, value_name = "FOLDER")]
    data: Option<PathBuf>,
    /// The window's app id [default: the library's name, without "lib" and ".so"]
    #[arg(long)]
    name: Option<String>,
    /// The function that creates the activity
    #[arg(long, value_name = "FUNCTION", default_value = "ANativeActivity_onCreate")]
    entry: String,
}

/// `hwcd_activity_run` in `<hwcd/activity.h>`.
type Run = unsafe extern "C" fn(*const c_void, *const c_char, *const c_char, *const c_char) -> c_int;

fn name_of(library: &Path) -> String {
    let file = library.file_name().unwrap_or_default().to_string_lossy();
    let stem: &str = file.split(".so").next().unwrap_or_default();
    stem.strip_prefix("lib").unwrap_or(stem).to_owned()
}

/// The folder that the user has named must be usable. Without a home, an activity can still draw.
fn data_folder(chosen: Option<PathBuf>, name: &str) -> Result<PathBuf> {
    let create = |folder: PathBuf| {
        let created = fs::create_dir_all(&folder).and_then(|()| folder.canonicalize());
        created.with_context(|| format!("cannot make the data folder {}", folder.display()))
    };
    if let Some(folder) = chosen {
        return create(folder);
    }
    let under = |variable: &str, rest: &str| {
        let base: PathBuf = env::var_os(variable).map(PathBuf::from).filter(|base| base.is_absolute())?;
        create(base.join(rest).join("hwcd-activity").join(name)).ok()
    };
    let lasting = under("XDG_DATA_HOME", "").or_else(|| under("HOME", ".local/share"));
    lasting.or_else(|| under("XDG_RUNTIME_DIR", "")).context("there is no folder for its data; name one with --data")
}

fn run(arguments: Arguments) -> Result<()> {
    let shown = arguments.library.display();
    let library: PathBuf = std::path::absolute(&arguments.library)?;
    fs::metadata(&library).with_context(|| format!("cannot open {shown}"))?;
    let name: String = arguments.name.unwrap_or_else(|| name_of(&library));
    ensure!(!matches!(&*name, "" | "." | "..") && !name.contains('/'), "{name:?} is no name; give one with --name");
    if let Some(assets) = &arguments.assets {
        fs::read_dir(assets).with_context(|| format!("cannot read the assets in {}", assets.display()))?;
    }
    let assets: PathBuf = arguments.assets.unwrap_or_else(|| library.with_file_name("assets"));

    // SAFETY: no other thread has started. Running the libraries' initialisers is what the user asks for.
    let (android, activity) = unsafe {
        env::set_var("EGL_PLATFORM", "android");
        let android = Library::open(Some("libandroid.so"), RTLD_NOW | RTLD_GLOBAL)
            .map_err(|error| anyhow!("{error}; start this from hwcd, or put hwcd's libraries in LD_LIBRARY_PATH"))?;
        let activity = Library::open(Some(&library), RTLD_NOW | RTLD_LOCAL)
            .map_err(|error| anyhow!("cannot load {shown}: {error}; it must be a shared library built for Linux"))?;
        // Their threads may run until the process ends.
        (&*Box::leak(Box::new(android)), &*Box::leak(Box::new(activity)))
    };
    // SAFETY: the address is only passed on.
    let Ok(entry) = (unsafe { activity.get::<*const c_void>(arguments.entry.as_bytes()) }) else {
        bail!("{shown} has no function {}; link the app glue into it, or name another with --entry", arguments.entry);
    };
    let text = |path: &Path| CString::new(path.as_os_str().as_bytes());
    let (assets, data) = (text(&assets)?, text(&data_folder(arguments.data, &name)?)?);
    let name = CString::new(name)?;
    // SAFETY: the function has this signature, and the strings outlive the call.
    let status: c_int = unsafe {
        let run = android.get::<Run>(b"hwcd_activity_run").context("this libandroid.so is not hwcd's")?;
        run(*entry, name.as_ptr(), assets.as_ptr(), data.as_ptr())
    };
    match (status, io::Error::from_raw_os_error(-status)) {
        (0, _) => Ok(()),
        (_, error) if error.kind() == io::ErrorKind::BrokenPipe => bail!("the compositor has gone"),
        (_, error) => bail!("cannot open a window: {error}; WAYLAND_DISPLAY must name a running compositor"),
    }
}

fn main() -> ExitCode {
    let outcome = run(Arguments::parse()).inspect_err(|error| eprintln!("hwcd-activity: {error:#}"));
    if outcome.is_ok() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
