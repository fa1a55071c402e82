//! Lying headers, truncated files, and outputs that cannot be written.

use std::fs;
use std::process::Stdio;

use crate::support::{Folder, assert_near, fixture};

#[test]
fn headers_that_claim_too_much_are_refused() {
    let folder = Folder::new();
    for (shape, words) in [("(30000, 30000)", "truncated"), ("(99999999999, 99999999999)", "truncated")] {
        let header = format!("{:117}\n", format!("{{'descr': '<f8', 'fortran_order': False, 'shape': {shape}}}"));
        folder.put("in.npy", [b"\x93NUMPY\x01\x00\x76\x00", header.as_bytes()].concat()).fails(
            "diff in.npy",
            1,
            &["in.npy", words],
        );
    }
    let mut jpeg = fs::read(fixture("lossy.JPG")).unwrap();
    let frame = jpeg.windows(2).position(|pair| pair == [0xff, 0xc0]).unwrap();
    jpeg[frame + 5..frame + 9].fill(0x3f);
    folder.put("in.jpg", jpeg).fails("diff in.jpg -o out.npy", 1, &["claims"]);
}

#[test]
fn truncated_files_fail_and_leave_the_old_output() {
    let folder = Folder::new();
    folder.put("out.npy", "old");
    for name in ["grey-le-f8.npy", "rgb-8.png", "lossy.JPG", "grey-be.TIF", "rgb-16.tif"] {
        let bytes = fs::read(fixture(name)).unwrap();
        for kept in [3, 20, bytes.len() / 2, bytes.len() - 25] {
            folder.put(name, &bytes[..kept]).fails(&format!("diff {name} -o out.npy"), 1, &[name]);
        }
    }
    assert_eq!(fs::read(folder.path("out.npy")).unwrap(), b"old");
    folder.fails("diff absent.csv", 1, &["absent.csv"]);
    folder.fails("diff absent.csv -o nowhere/out.csv", 1, &["nowhere"]);
}

#[test]
fn a_closed_pipe_is_a_quiet_success() {
    let folder = Folder::new();
    let mut child = folder
        .put("in.csv", "1.5\n".repeat(100_000))
        .command("diff in.csv")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
#[cfg(target_os = "linux")]
fn a_failed_write_is_an_error_that_keeps_the_old_file() {
    let folder = Folder::new();
    let full = folder.command("design").stdout(fs::File::create("/dev/full").unwrap()).output().unwrap();
    assert_eq!(full.status.code(), Some(1));

    // A limit on file size stands in for a full disk.
    folder.put("in.csv", "1.5\n".repeat(100_000)).put("out.csv", "old");
    let script = "trap '' XFSZ; ulimit -f 8; exec \"$0\" diff in.csv -o out.csv";
    let output = std::process::Command::new("sh")
        .args(["-c", script, env!("CARGO_BIN_EXE_maxpol")])
        .current_dir(folder.path(""))
        .output()
        .unwrap();
    assert!(
        output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains("cannot write out.csv")
    );
    assert_eq!(fs::read(folder.path("out.csv")).unwrap(), b"old");
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 2);
}

#[test]
fn a_dash_is_standard_output_for_text_and_never_a_file() {
    let folder = Folder::new();
    folder.put("in.csv", "0\n2\n4\n6\n8\n").put("ones.csv", "1,1\n1,1\n");
    assert_eq!(folder.ok("diff in.csv --radius 1 -o -").last_column(), [2.0; 5]);
    assert_near(&folder.ok("recover --gy ones.csv --gx ones.csv -o -").last_column(), &[0.0, 1.0], 1e-14);
    assert!(folder.ok("plot response -o -").out.starts_with("<svg"));
    folder.fails("stitch in.csv -o -", 2, &["standard output"]);
    folder.fails("diff in.csv --plot -", 2, &["standard output"]);
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 2);
}

#[test]
#[cfg(unix)]
fn an_output_that_is_a_link_is_written_where_that_points() {
    let folder = Folder::new();
    fs::create_dir(folder.put("in.csv", "0\n2\n4\n6\n8\n").path("deep")).unwrap();
    for (link, target) in
        [("out.csv", "deep/next"), ("deep/next", "new"), ("lost.csv", "absent/new"), ("loop.csv", "loop.csv")]
    {
        std::os::unix::fs::symlink(target, folder.path(link)).unwrap();
    }
    // First the links dangle, and then they lead to the old result.
    for order in [1, 2] {
        folder.ok(&format!("diff in.csv --order {order} -o out.csv"));
        let printed = folder.ok(&format!("diff in.csv --order {order}")).out;
        assert_eq!(fs::read_to_string(folder.path("deep/new")).unwrap(), printed);
    }
    folder.fails("diff in.csv -o lost.csv", 1, &["lost.csv", "absent"]);
    folder.fails("diff in.csv -o loop.csv", 1, &["loop.csv", "loop"]);
    assert!(["out.csv", "deep/next", "lost.csv", "loop.csv"].iter().all(|link| folder.path(link).is_symlink()));
}
