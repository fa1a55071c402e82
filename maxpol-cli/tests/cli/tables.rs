//! Tables as people save them.

use crate::support::{Folder, assert_near};

const CLEAN: &str = "t,y\n0,0.5\n1,1.5\n2,4.5\n3,9.5\n";
const RESULT: &str = "t,y,d_y\n0,0.5,0.0\n1,1.5,2.0\n2,4.5,4.0\n3,9.5,6.0\n";
const DIFF: &str = "diff in.csv --radius 1 --time t --column y";

#[test]
fn ordinary_variations_give_the_clean_result() {
    let german = CLEAN.replace(',', ";").replace('.', ",");
    let utf16 = |encode: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(encode).collect::<Vec<u8>>();
    let texts = [
        CLEAN.to_owned(),
        CLEAN.replace(',', ";"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', "   "),
        CLEAN.replace(',', " , "),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', ",\n"),
        CLEAN.replace('\n', "\n\n,\n"),
        CLEAN.replace("t,y\n", "t,y\ns,V\n"),
        CLEAN.replace("t,y\n", "\"t\",\"y\"\n[s],[furlong]\n---,---\n"),
        CLEAN.replace("t,y\n", "t,y\n-,-\n"),
        CLEAN.replace("t,y\n", "TOA5,station,CR1000\nt,y\nTS,V\n,Avg\n"),
        CLEAN.replace("t,y", "# t,y"),
        CLEAN.replace("1,1.5", "# paused\n1,1.5"),
        format!("\u{feff}{CLEAN}\0\0"),
        format!("Run 7, morning\n\n{CLEAN}"),
        format!("Report,\n{CLEAN}"),
        format!("Rate,100\nGain,2\n{CLEAN}"),
        format!("# it's \"raw\n% 1,2\n; logger v2\n{CLEAN}"),
        format!("; logger v2\n{german}"),
        format!("sep=;\n{german}"),
        german.replace(';', " "),
        "t,y\n0,\"0,5\"\n1,\"1,5\"\n2,\"4,5\"\n3,\"9,5\"".to_owned(),
        german,
    ];
    let encoded = [
        utf16(u16::to_le_bytes, &format!("\u{feff}{CLEAN}")),
        utf16(u16::to_be_bytes, CLEAN),
        utf16(u16::to_le_bytes, &format!("25 °C\n{CLEAN}")),
        [b"25 \xb0C\n", CLEAN.as_bytes()].concat(),
    ];
    for bytes in texts.map(String::into_bytes).into_iter().chain(encoded) {
        let run = Folder::new().put("in.csv", &bytes).run(DIFF);
        assert_eq!(run.out, RESULT, "{:?}: {}", String::from_utf8_lossy(&bytes), run.err);
    }
}

#[test]
fn headerless_and_single_columns() {
    let folder = Folder::new();
    for (text, flags, slope) in [
        ("5\n4\n3\n", "", -1.0),
        ("0,5\n1,4\n2,3\n", "--time 1", -1.0),
        ("y\n0,5\n1,5\n2,5\n", "", 1.0),
        ("0,5\n1,5\n2,5\n", "--decimal comma", 1.0),
        ("y\n1.000,5\n2.000,5\n3.000,5\n", "", 1000.0),
        ("n\ty\na\t1,000\nb\t2,000\nc\t3,000\n", "--decimal point", 1000.0),
        ("My title here\ny\n\u{2212}1D0\n+0\n1e0\n", "", 1.0),
        ("0,1\n7,1\n7,2\n7,3\n", "--header 1", 1.0),
        ("nm,400\n1,2\n2,4\n3,6\n", "", 2.0),
        ("a;b\n;1\n5;2\n6;3\n", "", 1.0),
    ] {
        assert_eq!(
            folder.put("in.csv", text).ok(&format!("diff in.csv --radius 1 {flags}")).last_column(),
            [slope; 3],
            "{text}"
        );
    }
}

#[test]
fn missing_cells_stay_local_or_are_bridged() {
    let folder = Folder::new();
    for missing in ["", "NaN", "NA", "#N/A"] {
        folder.put("in.csv", format!("t,y\n0,{missing}\n1,1\n2,2\n3,3\n4,4\n5,{missing}\n6,6\n7,7\n8,8\n"));
        let (run, nan) = (folder.ok(DIFF), f64::NAN);
        assert_near(&run.last_column(), &[nan, nan, 1.0, 1.0, nan, 1.0, nan, 1.0, 1.0], 0.0);
        assert!(run.err.contains("2 values are missing"));
        assert_eq!(folder.ok(&format!("{DIFF} --interpolate")).last_column()[2..], [1.0; 7]);
    }
}

#[test]
fn text_passes_through_and_formulas_stay_text() {
    let folder = Folder::new();
    folder.put("in.csv", b"=name,y\n=1+1,-1\n\"caf\xe9, \"\"b\"\"\",-2\n@x,-3\n");
    let run = folder.ok("diff in.csv --radius 1");
    assert_eq!(run.out, "'=name,d_y\n'=1+1,-1.0\n\"café, \"\"b\"\"\",-1.0\n'@x,-1.0\n");
    assert!(run.err.contains("windows-1252"));
}

#[test]
fn names_keep_their_letters_in_old_encodings() {
    use encoding_rs::{GBK, KOI8_R, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252, WINDOWS_1253};
    let foreign = [
        (WINDOWS_1251, "Температура"),
        (KOI8_R, "Температура"),
        (WINDOWS_1253, "Θερμοκρασία"),
        (SHIFT_JIS, "時間と温度"),
        (GBK, "时间温度"),
    ];
    let western = [
        "°",
        "T °C",
        "µ",
        "µs",
        "°µ",
        "é",
        "durée",
        "kg/m³",
        "Ø mm",
        "W/m²·°C",
        "Größe",
        "y…………",
        "y—–—–",
        "ÄÖÜß µm",
        "ÆØÅæøå",
    ];
    for (encoding, name) in foreign.into_iter().chain(western.map(|name| (WINDOWS_1252, name))) {
        let text = format!("t,{name}\n0,0\n1,2\n2,4\n");
        let run = Folder::new().put("in.csv", encoding.encode(&text).0).ok("diff in.csv --radius 1 --time t");
        assert_eq!(run.out, format!("t,d_{name}\n0,2.0\n1,2.0\n2,2.0\n"), "{}", run.err);
        assert!(run.err.contains("--encoding"));
    }
}

#[test]
fn stray_bytes_do_not_stop_a_table() {
    // Shift_JIS with a byte that only old Macs allow, and with half a letter; then UTF-8 with half a letter.
    let japanese = encoding_rs::SHIFT_JIS.encode("# 時間と温度の測定結果").0;
    for (title, stray) in [(&*japanese, 0xfd), (&japanese, 0x8e), ("# Größe in µm".as_bytes(), 0xc3)] {
        let file = [CLEAN.as_bytes(), title, &[stray]].concat();
        assert_eq!(Folder::new().put("in.csv", file).ok(DIFF).out, RESULT);
    }
}

#[test]
fn doubtful_tables_name_the_line_and_the_remedy() {
    let folder = Folder::new();
    for (text, words) in [
        (CLEAN.replace("1.5", "1.5x"), &["in.csv", "line 3", "`1.5x`"][..]),
        (CLEAN.replace("0.5", "oops"), &["line 2", "`oops`"]),
        (CLEAN.replace("0,0.5", "#DIV/0!,0.5"), &["line 2", "`#DIV/0!`"]),
        ("t,y\n1,ERR\n2,4\n3,9\n4,16\n".to_owned(), &["line 2", "`ERR`"]),
        ("y\n<0.1\n4\n9\n16\n".to_owned(), &["no column `t`", "`y`"]),
        ("t;y\n0;999\n1;1.000\n2;1.001\n".to_owned(), &["line 3", "--decimal"]),
        ("a,1\nb,2\nc,ERR\nd,4\ne,5\nf,6\n".to_owned(), &["line 1", "line 3", "--header"]),
        (CLEAN.replace("4.5", "4,5"), &["line 4", "3 cells"]),
        (CLEAN.replace("1.5", "\"1.5"), &["line 3", "quote"]),
        (CLEAN.replace(',', ";").replace("4.5", "4,5"), &["line 4", "decimal comma"]),
        (format!("{CLEAN}Total,16\n"), &["line 6", "--last-line"]),
        ("t\ty\n0\t1,000\n1\t2,000\n2\t3,000\n".to_owned(), &["line 2", "--decimal"]),
        ("t y\n0 1\n1\n2 3\n3 4\n".to_owned(), &["line 3"]),
        ("t,z\n0,1\n1,2\n2,3\n".to_owned(), &["no column `y`", "`z`"]),
        ("t,y\n".to_owned(), &["no numbers"]),
        (String::new(), &["empty"]),
    ] {
        folder.put("in.csv", text).fails(DIFF, 1, words);
    }
    assert_eq!(folder.put("in.csv", format!("{CLEAN}Total,16\n")).ok(&format!("{DIFF} --last-line 5")).out, RESULT);
}

#[test]
fn guesses_are_announced() {
    for (text, words) in [
        ("country,2019,2020\nA,0,1\nB,1,2\nC,4,3\n", "--header 1"),
        ("day,y\n2020-01-01,1\n2020-01-02,2\n2020-01-03,3\nTotal,6\n", "`Total`"),
        ("day,y\n2020-01-01,1\n2020-01-02,2\n2020-01-09,3\n", "--time"),
        ("a,b\n0,0\n,\n1,1\n2,2\n", "empty rows are skipped"),
        ("site,y\nN,\nA,4\nB,9\nC,16\n", "1 values are missing"),
    ] {
        let notes = Folder::new().put("in.csv", text).ok("diff in.csv --radius 1").err;
        assert!(notes.contains(words), "{text}: {notes}");
    }
}

#[test]
fn a_table_is_also_a_matrix_and_can_come_from_standard_input() {
    let folder = Folder::new();
    folder.put("in.csv", "0,1,4\n0,2,8\n").ok("diff in.csv --radius 1 --axis 1 -o out.npy");
    assert_near(&folder.npy("out.npy").0, &[0.0, 2.0, 4.0, 0.0, 4.0, 8.0], 0.0);
    folder.put("in.csv", ",0,1,2\n0,0,1,4\n1,0,2,8\n").ok("diff in.csv --radius 1 --axis 1 -o indexed.npy");
    assert_eq!(folder.npy("indexed.npy"), folder.npy("out.npy"));
    let input = std::fs::File::open(folder.put("in.csv", CLEAN).path("in.csv")).unwrap();
    assert_eq!(folder.command(&DIFF.replace("in.csv", "-")).stdin(input).output().unwrap().stdout, RESULT.as_bytes());
}
