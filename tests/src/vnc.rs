//! Just enough of a VNC viewer (RFC 6143) to look at a server on loopback and to use its input.

use std::io::{Read, Write};
use std::net::{Ipv4Addr, TcpStream};

use crate::machine::PATIENCE;
use crate::{Picture, Screen};

pub struct Viewer {
    stream: TcpStream,
    size: [u16; 2],
}

impl Viewer {
    pub fn connect(port: u16) -> std::io::Result<Self> {
        let stream = TcpStream::connect((Ipv4Addr::LOCALHOST, port))?;
        stream.set_read_timeout(Some(PATIENCE))?;
        let mut viewer = Self { stream, size: [0; 2] };
        assert_eq!(viewer.read(12), b"RFB 003.008\n");
        viewer.write(&[b"RFB 003.008\n"]);
        let methods = viewer.read(1)[0];
        assert!(viewer.read(methods.into()).contains(&1), "the server wants a password");
        viewer.write(&[&[1]]);
        assert_eq!(viewer.read(4), [0; 4]);

        viewer.write(&[&[1]]);
        viewer.size = viewer.numbers();
        viewer.read(16);
        let [_, name_length] = viewer.numbers();
        viewer.read(name_length.into());
        // Four bytes a pixel with red first, in the raw encoding only.
        viewer.write(&[&[0; 4], &[32, 24, 0, 1, 0, 255, 0, 255, 0, 255, 0, 8, 16, 0, 0, 0]]);
        viewer.write(&[&[2, 0, 0, 1], &[0; 4]]);
        Ok(viewer)
    }

    pub fn click(&self, x: u16, y: u16) {
        for buttons in [0, 1, 0] {
            self.write(&[&[5, buttons], &x.to_be_bytes(), &y.to_be_bytes()]);
        }
    }

    pub fn press(&self, letter: char) {
        for down in [1, 0] {
            self.write(&[&[4, down, 0, 0], &u32::from(letter).to_be_bytes()]);
        }
    }

    fn write(&self, parts: &[&[u8]]) {
        (&self.stream).write_all(&parts.concat()).unwrap();
    }

    fn read(&self, length: usize) -> Vec<u8> {
        let mut bytes = vec![0; length];
        (&self.stream).read_exact(&mut bytes).unwrap();
        bytes
    }

    fn numbers<const N: usize>(&self) -> [u16; N] {
        [(); N].map(|()| u16::from_be_bytes(self.read(2).try_into().unwrap()))
    }
}

impl Screen for Viewer {
    fn picture(&self) -> Picture {
        let [width, height] = self.size.map(usize::from);
        self.write(&[&[3, 0, 0, 0, 0, 0], &self.size[0].to_be_bytes(), &self.size[1].to_be_bytes()]);
        let [message, rectangles] = self.numbers();
        assert_eq!(message >> 8, 0, "not a framebuffer update");
        let mut samples = vec![0; width * height * 4];
        for _ in 0..rectangles {
            let [x, y, columns, rows, high, low] = self.numbers().map(usize::from);
            assert_eq!((high, low), (0, 0), "not the raw encoding");
            for row in y..y + rows {
                samples[(row * width + x) * 4..][..columns * 4].copy_from_slice(&self.read(columns * 4));
            }
        }
        Picture::from_samples(width as i32, height as i32, &samples, 4)
    }
}
