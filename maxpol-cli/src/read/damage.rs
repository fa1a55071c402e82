//! Damaged input gets an answer or an error, and never a panic or a hang. `tests/fuzz` tries further seeds.

use std::path::Path;
use std::sync::LazyLock;

use maxpol::ndarray::Axis;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::bytes::Bytes;
use super::table::{Options, Times};
use super::{Array, Input, Stored, layout, parse, text};
use crate::report::Failure;

const TABLES: [&str; 11] = [
    "X,CH1,Start,Increment,\nSequence,Volt,-4e-5,2e-6,\n0,0.1,\n1,0.2,\n2,0.4,\n",
    "LabVIEW Measurement\t\nX_Columns\tNo\nX0\t0\t1\nDelta_X\t0,25\t0,5\nX_Value\tu\ty\tComment\n\t1,5\t2\n\t2,5\t3\n",
    "a b c\nof 2020\nd\ne f g h\ni\nj k l\nt (s) y\n2021030422 1\n2021030423 ***\n2021030500 3\n2021030501 4",
    "t,y\n00:10,1152921504606846976\n00:20,1152921504606846979\n00:30,11529",
    "t;y\nJan 2020;1\nFeb 2020;2\n20200301T180000;3\n",
    "# log\ntime,y,note\ns,V,\n0,1.5,a\n1,2.5,\"b,\"\"c\"\n2,,d\n3,4e1,e\n",
    "Title\r\n\r\nDatum;Wert;\r\n29.03.1958 10:00;1.234,5;\r\n30.03.1958 10:00;2,5;\r\n",
    "1 2 3\n4  5 6\n7\t8 9\n",
    "19580329\t1\n19580405\tNA\n19580412\t3\n",
    "t,y\n2020-01-01T00:00:00.25+01:00,1\n2020-01-01T00:00:01.25+01:00,2\n",
    "y\n1700000000,5\n\"\"\n1700000002,5\n",
];
const LAYOUT: &str = "# tiles\ndim = 2\n\na b.tif; ; (-20.0, 0.0)\nc.tif; ; (2.2e2, 170)\n";
const PIECES: [&str; 24] = [
    "\"",
    ",",
    ";",
    "\n",
    "\r",
    "\t",
    " ",
    "#",
    "%",
    "-",
    ".",
    ":",
    "(",
    ")",
    "=",
    "é",
    "\u{2212}",
    "\0",
    "e308",
    "inf",
    "99999999999999999999",
    "\n\n",
    "T",
    "/",
];

type Edit = (Index, usize, Vec<u8>);

fn edits() -> impl Strategy<Value = Vec<Edit>> {
    let piece =
        prop_oneof![4 => select(&PIECES[..]).prop_map(Vec::from), 1 => prop::collection::vec(any::<u8>(), 0..3)];
    prop::collection::vec((any::<Index>(), prop_oneof![8 => 0..3_usize, 1 => 0..200_usize], piece), 1..5)
}

fn damage(original: &[u8], edits: Vec<Edit>) -> Vec<u8> {
    edits.into_iter().fold(original.to_vec(), |mut bytes, (place, removed, inserted)| {
        let start = place.index(bytes.len() + 1);
        bytes.splice(start..bytes.len().min(start + removed), inserted);
        bytes
    })
}

fn fixtures() -> Vec<Vec<u8>> {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/files")).unwrap();
    let mut paths: Vec<_> = folder
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|kind| kind != "py"))
        .collect();
    paths.sort();
    paths.iter().map(|path| std::fs::read(path).unwrap()).collect()
}

fn seed() -> u64 {
    std::env::var("MAXPOL_FUZZ_SEED").map_or(7, |seed| seed.parse().unwrap())
}

/// What a size, an offset or a description might be changed to.
fn change() -> impl Strategy<Value = Vec<u8>> {
    let edges: &[&[u8]] = &[
        &[0],
        &[1],
        &[2],
        &[3],
        &[7],
        &[64],
        &[0; 4],
        &[255; 2],
        &[255; 4],
        &[255; 8],
        &[0, 0, 0, 128],
        b"0",
        b"9999",
        b"-1",
    ];
    prop_oneof![any::<u8>().prop_map(|byte| vec![byte]), select(edges).prop_map(Vec::from)]
}

/// Every row that is read alone equals that row of the whole.
fn read_in_parts(stored: &Stored) -> Result<(), TestCaseError> {
    let Ok(whole) = stored.load() else { return Ok(()) };
    let whole = whole.into_values::<f64>();
    let (whole, last) = (if stored.is_reversed { whole.t() } else { whole.view() }, stored.shape[0].saturating_sub(1));
    prop_assert_eq!(whole.shape(), &stored.shape);
    if let (false, Ok(part)) = (whole.is_empty(), stored.part(&[vec![last]]).map(Array::into_values::<f64>)) {
        let part = if stored.is_reversed { part.t() } else { part.view() };
        prop_assert!(
            part.iter()
                .map(|value| value.to_bits())
                .eq(whole.index_axis(Axis(0), last).iter().map(|value| value.to_bits()))
        );
    }
    Ok(())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 4000, rng_seed: RngSeed::Fixed(seed()), failure_persistence: None, ..Default::default() })]

    #[test]
    fn tables(original in select(&TABLES[..]), edits in edits()) {
        let bytes = damage(original.as_bytes(), edits);
        let Ok(Input::Table(table)) = parse(Bytes::Memory(bytes.clone()), Path::new("in.csv"), &Options::default()) else { return Ok(()) };
        prop_assert!((1..=bytes.len()).contains(&table.rows()));
        for column in 0..table.names.len() {
            prop_assert!(table.numbers(column).map_or(true, |values| values.len() == table.rows()));
            if let Ok(times) = Times::read(&table, &[column], None, None) && times.check_order(&table, 0..table.rows(), false).is_ok() {
                let rising = times.elapsed[1] > 0.0;
                prop_assert!(times.elapsed.windows(2).all(|pair| pair[0] != pair[1] && (pair[1] > pair[0]) == rising));
                times.write_shifted(1, times.elapsed[1] / 2.0, &mut String::new());
            }
        }
    }

    #[test]
    fn layouts(edits in edits()) {
        let parsed = text::decode(damage(LAYOUT.as_bytes(), edits), None).and_then(|text| layout::parse(&text, Path::new(""), "layout"));
        if let Ok(tiles) = parsed {
            prop_assert!(!tiles.is_empty() && tiles.iter().all(|tile| tile.offset.iter().all(|value| value.is_finite())));
        }
    }

    #[test]
    fn arrays_and_images(file in any::<Index>(), changes in prop::collection::vec((any::<Index>(), any::<bool>(), change()), 1..4), cut in any::<Option<Index>>()) {
        static FIXTURES: LazyLock<Vec<Vec<u8>>> = LazyLock::new(fixtures);
        let mut bytes = file.get(&FIXTURES).clone();
        for (place, is_early, value) in changes {
            // Most of what describes an array comes first.
            let start = place.index(if is_early { bytes.len().min(300) } else { bytes.len() });
            bytes[start..].iter_mut().zip(value).for_each(|(byte, value)| *byte = value);
        }
        bytes.truncate(cut.map_or(usize::MAX, |cut| cut.index(3 * bytes.len())));
        let len = bytes.len();
        match parse(Bytes::Memory(bytes), Path::new("in.tga"), &Options::default()) {
            // A sparse file may be far larger than it looks, which only takes time.
            Ok(Input::Stored(stored)) if stored.shape.iter().product::<usize>() < 1 << 22 => read_in_parts(&stored)?,
            Ok(Input::Array(array)) => prop_assert!(array.shape()[0] * array.shape()[1] <= len << 14),
            Err(Failure::Data(message)) => prop_assert!(message.len() > 15, "{}", message),
            Err(other) => prop_assert!(false, "bad data gave {:?}", other),
            Ok(_) => {}
        }
    }
}
