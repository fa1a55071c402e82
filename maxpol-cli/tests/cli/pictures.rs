//! BMP and TGA of every kind, against the `image` crate.

use std::fs;

use crate::support::{Folder, fixture};

#[test]
fn bitmaps_and_targas_hold_what_another_reader_finds() {
    let (folder, mut count) = (Folder::new(), 0);
    for path in fs::read_dir(fixture("")).unwrap().map(|entry| entry.unwrap().path()) {
        let Some(kind @ ("bmp" | "tga")) = path.extension().and_then(|kind| kind.to_str()) else { continue };
        let (name, bytes, picture) = (format!("in.{kind}"), fs::read(&path).unwrap(), image::open(&path).unwrap());
        let expected =
            if picture.color().has_color() { picture.to_rgb8().into_raw() } else { picture.to_luma8().into_raw() };
        let run = folder.put(&name, &bytes).ok(&format!("diff {name} --order 0 --radius 1 -o out.npy"));
        assert!(folder.npy("out.npy").0.into_iter().eq(expected.into_iter().map(f64::from)), "{path:?}");
        assert_eq!(run.err.contains("alpha"), picture.color().has_alpha(), "{path:?}");
        folder.put(&name, &bytes[..bytes.len() - 32]).fails(&format!("diff {name} -o out.npy"), 1, &["truncated"]);
        count += 1;
    }
    assert!(count > 0);
}

#[test]
fn a_grey_targa_of_two_bytes_has_alpha_only_if_it_says_so() {
    let folder = Folder::new();
    let levels = [1_u16, 258, 515, 40_000, 7, 65_535, 256, 0, 1024];
    for (alpha_bits, expected) in [(0, levels), (8, levels.map(|level| level & 0xff))] {
        let mut file = vec![0, 0, 3, 0, 0, 0, 0, 0, 0, 0, 0, 0, 3, 0, 3, 0, 16, 0x20 | alpha_bits];
        file.extend(levels.iter().flat_map(|level| level.to_le_bytes()));
        let run = folder.put("in.tga", &file).ok("diff in.tga --order 0 --radius 1 -o out.npy");
        assert!(folder.npy("out.npy").0.into_iter().eq(expected.map(f64::from)));
        assert_eq!(run.err.contains("alpha"), alpha_bits > 0);
    }
}
