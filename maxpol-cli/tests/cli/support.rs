//! A scratch folder to run the command in.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use maxpol::ndarray::{ArrayD, ArrayViewD, IxDyn, ShapeBuilder};

pub struct Folder(tempfile::TempDir);

pub struct Run {
    pub code: i32,
    pub out: String,
    pub err: String,
}

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files").join(name)
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn put(&self, name: &str, bytes: impl AsRef<[u8]>) -> &Self {
        fs::write(self.path(name), bytes).unwrap();
        self
    }

    pub fn copy(&self, name: &str) -> &Self {
        self.put(name, fs::read(fixture(name)).unwrap())
    }

    pub fn put_npy(&self, name: &str, array: ArrayViewD<'_, f64>) -> &Self {
        let shape: String = array.shape().iter().map(|len| format!("{len},")).collect();
        let header = format!("{:117}\n", format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({shape})}}"));
        let values: Vec<u8> = array.iter().flat_map(|value| value.to_le_bytes()).collect();
        self.put(name, [b"\x93NUMPY\x01\x00\x76\x00", header.as_bytes(), &values].concat())
    }

    /// The array in an output file, and the size of its scalar.
    pub fn npy(&self, name: &str) -> (ArrayD<f64>, usize) {
        let bytes = fs::read(self.path(name)).unwrap();
        let (header, body) = bytes.split_at(10 + usize::from(bytes[8]));
        assert_eq!(header.len() % 64, 0);
        let header = String::from_utf8_lossy(header);
        let is_fortran = header.contains("True");
        let shape: Vec<usize> =
            header.split(['(', ')']).nth(1).unwrap().split_terminator(", ").map(|len| len.parse().unwrap()).collect();
        let size = if header.contains("'<f4'") { 4 } else { 8 };
        let decode = |bytes: &[u8]| {
            bytes.try_into().map_or_else(|_| f32::from_le_bytes(bytes.try_into().unwrap()).into(), f64::from_le_bytes)
        };
        (
            ArrayD::from_shape_vec(IxDyn(&shape).set_f(is_fortran), body.chunks(size).map(decode).collect()).unwrap(),
            size,
        )
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_maxpol"));
        command.args(arguments.split_whitespace()).current_dir(&self.0);
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        let output = self.command(arguments).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Run { code: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
    }

    #[track_caller]
    pub fn ok(&self, arguments: &str) -> Run {
        let run = self.run(arguments);
        assert_eq!(run.code, 0, "{arguments}: {}", run.err);
        run
    }

    /// Expects this exit code, nothing on standard output, and each of `words` in the message.
    #[track_caller]
    pub fn fails(&self, arguments: &str, code: i32, words: &[&str]) {
        let run = self.run(arguments);
        assert!(
            run.code == code && run.out.is_empty() && words.iter().all(|word| run.err.contains(word)),
            "{arguments}: {} {}{}",
            run.code,
            run.err,
            run.out
        );
    }
}

impl Run {
    /// The numbers in the last column of the printed table.
    pub fn last_column(&self) -> Vec<f64> {
        self.out.lines().skip(1).map(|line| line.rsplit(',').next().unwrap().parse().unwrap()).collect()
    }
}

#[track_caller]
pub fn assert_near<'a>(
    got: impl IntoIterator<Item = &'a f64>,
    expected: impl IntoIterator<Item = &'a f64>,
    bound: f64,
) {
    let (got, expected): (Vec<_>, Vec<_>) = (got.into_iter().collect(), expected.into_iter().collect());
    let near = |(a, b): (&&f64, &&f64)| (*a - *b).abs() <= bound || (a.is_nan() && b.is_nan());
    assert!(got.len() == expected.len() && got.iter().zip(&expected).all(near), "{got:?} against {expected:?}");
}
