//! BMP and TGA: common kinds against the `image` crate on its own, and those that it would refuse or misread.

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

/// A BMP with the 40-byte header. `table` holds its palette or its masks.
fn bitmap([width, height]: [i32; 2], bits: i32, coding: i32, table: &[u8], pixels: &[u8]) -> Vec<u8> {
    let words = [0, 0, 54 + table.len() as i32, 40, width, height, 1 | bits << 16, coding, 0, 0, 0, 0, 0];
    [b"BM", words.map(i32::to_le_bytes).as_flattened(), table, pixels].concat()
}

/// The samples without alpha, and whether there was any.
fn samples(name: &str, file: &[u8]) -> (Vec<u32>, bool) {
    let folder = Folder::new();
    let run = folder.put(name, file).ok(&format!("diff {name} --order 0 --radius 1 --boundary nearest -o out.npy"));
    (folder.npy("out.npy").0.into_iter().map(|level| level as u32).collect(), run.err.contains("alpha"))
}

#[test]
fn unusual_bitmaps_keep_their_values() {
    let masks = |masks: &[u32]| masks.iter().flat_map(|mask| mask.to_le_bytes()).collect::<Vec<_>>();
    let greys = [10, 10, 10, 0, 20, 20, 20, 0];
    let grey = |levels: &[u32]| levels.iter().flat_map(|&level| [level; 3]).collect::<Vec<_>>();
    let ten_bits = (1023_u32 << 20 | 341 << 10).to_le_bytes().repeat(2);
    for (file, expected, has_alpha) in [
        // Fields of ten bits fill the range of sixteen.
        (
            bitmap([2, 1], 32, 3, &masks(&[0x3ff << 20, 0x3ff << 10, 0x3ff]), &ten_bits),
            [65535, 21845, 0].repeat(2),
            false,
        ),
        // Alpha behind the old header.
        (
            bitmap([2, 1], 16, 6, &masks(&[0xf, 0xf0, 0xf00, 0xf000]), &[0x21, 0xf3, 0, 0]),
            vec![17, 34, 51, 0, 0, 0],
            true,
        ),
        // The last row has no padding.
        (bitmap([2, 2], 8, 0, &greys, &[0, 1, 0, 0, 1, 1]), grey(&[20, 20, 10, 20]), false),
        (bitmap([1, 1], 24, 0, &[], &[3, 2, 1]), vec![1, 2, 3], false),
        (bitmap([1, 1], 16, 0, &[], &[0x03, 0x7c]), vec![255, 0, 25], false),
        // Runs from the top, which cover the padding, and skip a pixel.
        (bitmap([2, -2], 8, 1, &greys, &[0, 4, 1, 0, 0, 0, 0, 0, 1, 0, 0, 1]), grey(&[20, 10, 10, 0]), false),
        // Runs of half bytes, with a step to the next row.
        (bitmap([3, 2], 4, 2, &greys, &[2, 0x10, 0, 2, 0, 1, 1, 0x10, 0, 1]), grey(&[0, 0, 20, 20, 10, 0]), false),
        (
            bitmap([70_000, 1], 1, 0, &greys, &[0x80, 0, 0, 0, 0].repeat(1750)),
            grey(&[&[20], &[10; 39][..]].concat()).repeat(1750),
            false,
        ),
    ] {
        assert!(samples("in.bmp", &file) == (expected, has_alpha), "{:?}", &file[..54]);
    }
    Folder::new().put("in.bmp", bitmap([2, 1], 8, 0, &greys, &[0, 2, 0, 0])).fails(
        "diff in.bmp -o out.npy",
        1,
        &["palette"],
    );
}

#[test]
fn damaged_runs_are_refused() {
    for (runs, reason) in [
        (&[2, 1, 0, 1][..], "palette"),
        (&[0, 6, 0, 0, 0, 0, 0, 0, 0, 1], "leaves the picture"),
        (&[0, 2, 0, 1, 0, 1], "leaves the picture"),
        (&[2, 0], "ends early"),
    ] {
        let file = bitmap([2, 1], 8, 1, &[10, 10, 10, 0], runs);
        Folder::new().put("in.bmp", file).fails("diff in.bmp -o out.npy", 1, &[reason]);
    }
}

#[test]
fn a_targa_may_miscount_its_alpha_and_have_an_unused_palette() {
    let file = [&[0, 1, 2, 0, 0, 2, 0, 8, 0, 0, 0, 0, 2, 0, 1, 0, 24, 8][..], &[77, 88], &[3, 2, 1, 6, 5, 4]].concat();
    assert_eq!(samples("in.tga", &file), (vec![1, 2, 3, 4, 5, 6], false));
}
