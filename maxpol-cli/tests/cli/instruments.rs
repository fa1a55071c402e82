//! Files straight from an instrument, an archive or a spreadsheet.

use crate::support::{Folder, assert_near};

fn run(text: &str, flags: &str) -> crate::support::Run {
    Folder::new().put("in.txt", text).ok(&format!("diff in.txt --radius 1 {flags}"))
}

fn labview(x_columns: &str, steps: &str, names: &str, rows: &str) -> String {
    format!(
        "LabVIEW Measurement\t\nSeparator\tTab\nDecimal_Separator\t,\nX_Columns\t{x_columns}\nTime\t10:11:12,5\n\
         ***End_of_Header***\t\n\t\nChannels\t2\t\t\nSamples\t3\t3\t\nX0\t1,0E+0\t1,0E+0\t\nDelta_X\t{steps}\t\n\
         ***End_of_Header***\t\t\t\n{names}\tComment\n{rows}"
    )
}

#[test]
fn labview_with_no_one_or_many_time_columns() {
    let none = labview("No", "0,5\t0,5", "X_Value\tu\tv", "\t0,000\t1,000\n\t1,000\t3,000\n\t2,000\t5,000\n");
    let one = labview("One", "1\t1", "X_Value\tu\tv", "1,0\t0\t1\n1,5\t1\t3\n2,0\t2\t5\n");
    let many = labview("Multi", "1\t1", "X_Value\tu\tX_Value\tv", "1,0\t0\t1,0\t1\n1,5\t1\t1,5\t3\n2,0\t2\t2,0\t5\n");
    let commas = one.replace(',', ".").replace('\t', ",");
    for text in [&none, &one, &many, &commas] {
        assert_eq!(run(text, "").out, "X_Value,d_u,d_v,Comment\n1.0,2.0,4.0,\n1.5,2.0,4.0,\n2.0,2.0,4.0,\n", "{text}");
    }
    let segment = "\t\nChannels\t2\t\t\nX0\t2,5\t2,5\t\nDelta_X\t0,5\t0,5\t\n***End_of_Header***\nX_Value\tu\tv\tComment\n\t3\t7\n";
    assert_eq!(run(&(none.clone() + segment), "--column v").last_column(), [4.0; 4]);

    let two_rates = none.replace("0,5\t0,5", "0,5\t0,25");
    assert_eq!(run(&two_rates, "--column v --time X_Value").last_column(), [8.0; 3]);
    Folder::new().put("in.lvm", two_rates).fails("diff in.lvm --radius 1", 2, &["different times", "--column"]);
    Folder::new().put("in.lvm", one.replace("1,5\t1", "oops\t1")).fails(
        "diff in.lvm --radius 1",
        1,
        &["line 15", "`oops`"],
    );
}

#[test]
fn an_oscilloscope_states_its_step() {
    let rigol = "X,CH1,Start,Increment,\nSequence,Volt,-5.0e-01,5.0e-01,\n0,0.0,\n1,1.0,\n2,2.0,\n";
    for text in [rigol.to_owned(), rigol.replace(',', ";").replace('.', ",")] {
        for flags in ["", "--time X"] {
            assert_eq!(run(&text, flags).out, "X,d_CH1\n-0.5,2.0\n0,2.0\n0.5,2.0\n");
        }
    }
    let stated = "Model,TBS\nSample Interval,4e-9\n\nn,CH1\n0,0.5\n1,1.5\n2,2.5\n";
    for flags in ["--column CH1", "--time n"] {
        assert!(run(stated, flags).err.contains("line 2, `Sample Interval 4e-9`, seems to state"));
    }
    assert!(!run(stated, "--column CH1 --spacing 4e-9").err.contains("warning"));
}

#[test]
fn long_preambles_are_skipped_and_faults_under_them_are_not() {
    let prose = [
        "Version 2 of 1998, by the \"survey",
        "1 1 1 1",
        "Station list",
        "42",
        "see, for instance, table 7 and 8",
        "7 13",
    ];
    let preamble = |lines: usize| {
        prose.iter().cycle().take(lines).map(|line| format!("{line}\n")).collect::<String>() + "The end of the notes.\n"
    };
    let rows: String = (0..12).map(|row| format!("{row} {}.5\n", 3 * row)).collect();
    for lines in [12, 150, 3000] {
        for table in [
            format!("t y\n{rows}"),
            format!("t (s) y (V)\n--- ---\n{rows}"),
            rows.clone(),
            format!("t y\n{rows}").replace(' ', ","),
        ] {
            assert_eq!(
                run(&(preamble(lines) + &table), "--time 1 --column 2").last_column(),
                [3.0; 12],
                "{lines}: {table}"
            );
        }
        let faulty = preamble(lines) + "t y\n" + &rows.replacen("3.5", "ERR", 1);
        Folder::new().put("in.txt", faulty).fails(
            "diff in.txt --time t",
            1,
            &[&format!("line {}", lines + 4), "`ERR`"],
        );
    }
}

#[test]
fn a_cut_last_line_is_dropped_or_doubted() {
    let whole: String = (0..8).map(|row| format!("{row},{}.25,1\n", 1000 + row)).collect();
    let cut = run(&format!("t,y,z\n{whole}8,10"), "--time t --column y");
    assert!(cut.err.contains("line 10 is cut short"));
    assert_eq!(cut.last_column(), [1.0; 8]);
    let narrow = format!("t,y\n{}", whole.replace(",1\n", "\n"));
    assert!(run(&format!("{narrow}8,1008.2"), "--time t").err.contains("--last-line 9"));
    assert!(!run(&format!("{narrow}8,1008.25"), "--time t").err.contains("warning"));
}

#[test]
fn workbooks_with_dates_clocks_and_sheets() {
    let folder = Folder::new();
    for name in ["book.xlsx", "book-1904.xlsx", "book.xls", "book.ods"] {
        let diff = format!("diff {name} --radius 1 --column y --time-unit hour");
        let run = folder.copy(name).ok(&format!("{diff} --time stamp"));
        assert!(
            run.err.contains("sheet `Trial` is read") && run.out.contains("2021-03-05T00:30:00,2021-03-05,"),
            "{}",
            run.out
        );
        assert_near(&run.last_column(), &[2.0; 4], 1e-12);
        assert_near(&folder.ok(&format!("{diff} --time day --time clock")).last_column(), &[2.0; 4], 1e-12);
        assert_eq!(folder.ok(&format!("diff {name} --radius 1 --sheet other")).last_column(), [-1.0; 3]);
        folder.fails(&format!("diff {name} --sheet 4"), 1, &["no sheet", "`Other`"]);
    }
    folder.put("in.zip", b"PK\x03\x04 and no more").fails("diff in.zip", 1, &["not a readable"]);
}
