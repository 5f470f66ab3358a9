//! Mesa's drivers for the boards' GPUs. They draw nothing, so only what is scanned out has pixels to check.

use std::collections::BTreeSet;
use std::fs;

use hwcd_tests::native::{QUARTERS, has_quarters};
use hwcd_tests::status::{Layer, Probe};
use hwcd_tests::{Buffer, Colour, Hwcd, Memory, Packing, Pattern, Rect};
use nix::sys::signal::Signal;

use crate::NV12;
use crate::board::{Board, DUMB, SCREEN, native_show};

/// The textures of vc4 end at 2048, and those of v3d and lima at 4096.
const WIDE: i32 = 4160;
/// Debian names Mesa's demos after it.
const TRIPLET: &str = if cfg!(target_arch = "arm") { "arm-linux-gnueabihf" } else { "aarch64-linux-gnu" };

struct Gpu {
    driver: &'static str,
    /// The keys of the display that it meets on a board. With a pool, that scans out only its own memory.
    display: &'static str,
    /// Part of `GL_RENDERER`.
    name: &'static str,
    /// How a dma-buf that is [`WIDE`] reaches it.
    wide: &'static str,
}

macro_rules! on_each_gpu {
    ($($driver:ident: $display:literal, $name:literal, $wide:literal;)+) => {$(
        #[test]
        fn $driver() {
            check(&Gpu { driver: stringify!($driver), display: $display, name: $name, wide: $wide });
        }
    )+};
}

on_each_gpu! {
    v3d: "driver=vc4 pool-kib=16384", "V3D 4.2", "copy";
    vc4: "driver=pl111", "VC4 V3D 2.1", "copy";
    panfrost: "driver=rockchip", "Mali-G52", "egl-image";
    etnaviv: "driver=imx-drm pool-kib=16384", "Vivante GC2000", "egl-image";
    lima: "driver=sun4i-drm pool-kib=16384", "Mali450", "copy";
}

/// The steps share one hwcd, because loading Mesa is slow under emulation.
fn check(gpu: &Gpu) {
    let mut board = Board::new(gpu.display).beside(gpu.driver);
    // A cached shader would not be compiled.
    board.machine = board.machine.with_env("MESA_SHADER_CACHE_DISABLE", "true");
    let mut hwcd =
        Hwcd::start(&board.machine.with_env("MESA_SHADER_CAPTURE_PATH", "."), "--backend kms --renderer auto");

    let renderer = hwcd.status().renderer;
    println!("\n  renderer: {}", renderer.description);
    assert!(renderer.kind == "gles" && renderer.description.contains(gpu.name), "{renderer:?}");
    layers_of_every_kind_are_composed(&hwcd, gpu);
    the_target_is_gbm_memory_with_a_flagged_config(&hwcd);
    a_mesa_client_runs_on_the_gpu(&hwcd, gpu);
    native_buffers_are_imported(&hwcd);
    gl_draws_in_a_native_window(&hwcd);
    a_fullscreen_native_buffer_is_scanned_out(&hwcd, &board);

    // A driver whose own compiler fails, or whose ioctl the shim lacks, only says so and goes on.
    let finished = hwcd.stop(Signal::SIGTERM);
    let remarks: BTreeSet<_> = finished.stderr.lines().filter(|line| !line.contains(" INFO ")).collect();
    println!("  the shim said: {remarks:?}");
    assert_eq!((finished.status, Vec::from_iter(remarks)), (0, expected_remarks(gpu).to_vec()));
}

fn expected_remarks(gpu: &Gpu) -> &[&str] {
    match gpu.driver {
        // Its shim does not know of multisync, the CPU queue or the number of performance counters.
        "v3d" => &[
            "Unknown DRM_IOCTL_V3D_GET_PARAM 11",
            "Unknown DRM_IOCTL_V3D_GET_PARAM 12",
            "Unknown DRM_IOCTL_V3D_GET_PARAM 13",
        ],
        "etnaviv" => &["Using GC2000 as shim gpu"],
        _ => &[],
    }
}

/// Waits until the screen has so many layers.
fn layers(hwcd: &Hwcd, count: usize) -> Vec<Layer> {
    hwcd.until_status(|status| status.outputs[0].layers.len() == count).outputs.remove(0).layers
}

fn layers_of_every_kind_are_composed(hwcd: &Hwcd, gpu: &Gpu) {
    let buffer = |memory| Buffer::new(memory, (64, 32), Pattern::QUARTERS);
    let kinds = [
        (Buffer::new(Memory::SinglePixel, (1, 1), Colour::SMOKE), None),
        (buffer(Memory::Shm).with_alpha(), Some("copy")),
        (buffer(Memory::Shm).packed(Packing::Bgr), Some("copy")),
        (buffer(DUMB), Some("egl-image")),
        (buffer(DUMB).with_alpha(), Some("egl-image")),
        (buffer(DUMB).packed(Packing::Bgr), Some("egl-image")),
        (buffer(DUMB).packed(NV12), Some("egl-image")),
        (buffer(Memory::Udmabuf), Some("egl-image")),
        (Buffer::new(Memory::Udmabuf, (WIDE, 4), Colour::RED), Some(gpu.wide)),
    ];
    // Debian's armhf kernel is built without udmabuf, which the last two need.
    let kinds = &kinds[..kinds.len() - if cfg!(target_arch = "arm") { 2 } else { 0 }];
    let mut app = hwcd.app();
    let window = app.toplevel(None);
    for (index, &(content, _)) in (0..).zip(kinds) {
        app.subsurface(window, Rect::new(index % 4 * 80, index / 4 * 60, 64, 32), content);
    }
    app.show(window, Buffer::shm(SCREEN.size(), Colour::BLUE));
    for (layer, &(content, import)) in layers(hwcd, 1 + kinds.len())[1..].iter().zip(kinds) {
        println!("  {:?} {:?}: {:?}", content.memory, layer.format, layer.import);
        assert_eq!((layer.plane.as_deref(), layer.import.as_deref()), (None, import), "{content:?}");
    }
    // Only a fence from the driver can tell the time.
    hwcd.until_status(|status| status.outputs[0].gpu_time_us.is_some());

    // Mesa captures each program that is linked.
    let files = fs::read_dir(hwcd.machine().folder()).unwrap().map(|entry| entry.unwrap().path());
    let captured = files.filter(|path| path.extension().is_some_and(|extension| extension == "shader_test"));
    let programs: BTreeSet<_> = captured.map(|path| fs::read_to_string(path).unwrap()).collect();
    println!("  programs: {}", programs.len());
    assert_eq!(programs.len(), 4, "{programs:#?}");
}

fn the_target_is_gbm_memory_with_a_flagged_config(hwcd: &Hwcd) {
    let target = hwcd.status().outputs.remove(0).target.unwrap();
    println!("  {}", hwcd.ctl("status").lines().find(|line| line.contains("EGLConfig")).unwrap().trim());
    let chosen = target.egl_config.unwrap();
    assert_eq!((&*target.format, &*target.allocator), ("XR24", "gbm"));
    assert_eq!([chosen.red, chosen.green, chosen.blue, chosen.alpha], [8, 8, 8, 0]);

    let probe: Probe = serde_json::from_str(&hwcd.machine().run("hwcctl probe --json")).unwrap();
    let configs = &probe.devices[0].egl.as_ref().unwrap().configs;
    assert!(configs.iter().any(|config| config.id == chosen.id && config.framebuffer_target), "{configs:?}");
    for config in configs {
        let plane_takes = matches!(config.format.as_deref(), Some("XR24" | "AR24"));
        assert_eq!(config.framebuffer_target, plane_takes, "{config:?}");
    }
}

fn native_buffers_are_imported(hwcd: &Hwcd) {
    layers(hwcd, 0);
    let formats = ["ahb-R8G8B8A8_UNORM", "tbm-XRGB8888", "tbm-RGB565", "ahb-Y8Cb8Cr8_420", "tbm-YUV420"];
    // The rows are long, so that rounding up to a page does not make room for those that etnaviv adds.
    let tiles = (0..).zip(formats).map(|(index, format)| format!("buffer {format} 600 34; tile {} 0", index * 30));
    let _show = native_show(hwcd.machine(), &tiles.collect::<Vec<_>>().join(";"));
    for (layer, format) in layers(hwcd, formats.len()).iter().zip(formats) {
        println!("  {format}: {:?}", layer.import);
        assert_eq!(layer.import.as_deref(), Some("egl-image"), "{format}");
    }
}

fn a_mesa_client_runs_on_the_gpu(hwcd: &Hwcd, gpu: &Gpu) {
    layers(hwcd, 0);
    let info = hwcd.machine().run(&format!("eglinfo.{TRIPLET} -B -p wayland -a gles"));
    let renderer = info.lines().find(|line| line.contains("renderer:")).unwrap_or(&info);
    println!("  eglinfo: {renderer}");
    assert!(renderer.contains(gpu.name), "{info}");

    let _gears = hwcd.machine().spawn(&format!("es2gears_wayland.{TRIPLET}"));
    let layer = layers(hwcd, 1).remove(0);
    println!("  es2gears: {:?}, {:?}", layer.format, layer.reason);
    assert!(layer.plane.is_some() || layer.import.as_deref() == Some("egl-image"), "{layer:?}");
    // Its buffers are tiled until a scan-out tranche asks for linear ones. The other drivers' clients
    // take a 10-bit config, or memory that their display cannot use.
    if gpu.driver == "vc4" {
        hwcd.until_status(|status| status.outputs[0].placement() == ["primary"]);
    }
}

fn gl_draws_in_a_native_window(hwcd: &Hwcd) {
    layers(hwcd, 0);
    let _show = native_show(hwcd.machine(), "window 100 60; egl 8 8 8 8 0");
    let layer = layers(hwcd, 1).remove(0);
    println!("  EGL on an ANativeWindow: {:?}", layer.import);
    assert_eq!(layer.import.as_deref(), Some("egl-image"));
}

fn a_fullscreen_native_buffer_is_scanned_out(hwcd: &Hwcd, board: &Board) {
    layers(hwcd, 0);
    let _show = native_show(hwcd.machine(), "window 320 200; buffer tbm-XRGB8888 320 200; present");
    let layer = layers(hwcd, 1).remove(0);
    println!("  fullscreen native buffer: {:?}", layer.plane);
    assert_eq!(layer.plane.as_deref(), Some("primary"), "{layer:?}");
    hwcd.until_picture(board, |picture| has_quarters(picture, SCREEN, QUARTERS, 0, 0));
}
