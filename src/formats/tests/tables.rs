//! Outlines, motions and balance records.

use super::saving::{encodings, layouts};
use super::*;
use crate::formats::{Table, read_table, read_text};

fn table(bytes: impl AsRef<[u8]>) -> Result<Table> {
    read_table(&folder([("t.csv", bytes)]).path().join("t.csv"))
}

fn points(table: &Table) -> Result<[Vec<f64>; 2]> {
    Ok([table.column(&["x"], 0)?.values, table.column(&["y"], 1)?.values])
}

#[test]
fn a_table_reads_the_same_however_it_is_saved() {
    for text in
        ["x,y\n-,-\n1,0\n0.5,0.25\n0,-1e-3\n", "x [mm],y [mm]\n1,0\n0.5,0.25\n0,-1e-3\n", "1,0\n0.5,0.25\n0,-1e-3\n"]
    {
        let ways = encodings(text).into_iter().chain(layouts(text));
        // Without a heading, the `Rate,1000` of that title could be anything.
        for (way, bytes) in ways.filter(|way| text.starts_with('x') || way.0 != "title") {
            let found = table(bytes).and_then(|table| points(&table)).unwrap_or_else(|error| panic!("{way}: {error}"));
            assert_eq!(found, [[1.0, 0.5, 0.0], [0.0, 0.25, -1e-3]], "{way}");
        }
    }
}

#[test]
fn columns_are_found_by_name_with_their_units() {
    let table = table("Fy (N),Time / ms,angle_deg,remark\n1,2,3,start\n\n4,5,6,end\n").unwrap();
    let time = table.column(&["t", "time"], 0).unwrap();
    assert_eq!((time.values, time.unit.as_deref()), (vec![2.0, 5.0], Some("ms")));
    assert_eq!(table.column(&["angle_deg"], 0).unwrap().values, [3.0, 6.0]);
    assert_eq!(table.line(1), 4);
    assert_refused(table.column(&["fx"], 1), &["t.csv", "no column `fx`", "Fy (N)"]);
    assert_refused(table.column(&["remark"], 3), &["line 2", "\"start\" is not a number"]);
}

#[test]
fn aerofoils_are_read_in_seligs_and_lednicers_format() {
    let selig = "  1.0  0.0\n  0.5  0.06\n  0.0  0.0\n  0.5 -0.04\n  1.0 -0.001\n";
    let lednicer = " 3.  3.\n\n 0.0 0.0\n 0.5 0.06\n 1.0 0.0\n\n 0.0 0.0\n 0.5 -0.04\n 1.0 -0.001\n";
    for title in ["NACA 0012", "Clark Y", "FX 63.137", "E387", "NACA 2412 AIRFOIL 12%", "0012"] {
        for rows in [
            selig.to_owned(),
            lednicer.to_owned(),
            selig.replace("  0", "\t0").replace(" -", "\t-").replace("\n\t", "\n"),
        ] {
            let found = points(&table(format!("{title}\n{rows}")).unwrap()).unwrap();
            assert_eq!(found, [[1.0, 0.5, 0.0, 0.5, 1.0], [0.0, 0.06, 0.0, -0.04, -0.001]], "{title}");
        }
    }
}

#[test]
fn a_bad_table_is_refused_with_its_line() {
    for (text, phrases) in [
        ("", ["t.csv", "empty"]),
        ("x,y\n", ["t.csv", "no rows"]),
        ("x,y\n1,2\n3\n", ["line 3", "expected 2 cells"]),
        ("x,y\n1,2\n3,\n", ["line 3", "not a finite number"]),
        ("x,y\n1,2\n#DIV/0!,4\n", ["line 3", "not a number"]),
        ("x,y\noops,2\n3,4\n", ["line 2", "not a number"]),
        ("1,oops\n3,4\n", ["line 1", "not a number"]),
        ("x,y\n0,5,1,5\n", ["line 2", "decimal mark"]),
        ("0,5,1,5\n", ["line 1", "ambiguous"]),
    ] {
        assert_refused(table(text).and_then(|table| points(&table)), &phrases);
    }
}

#[test]
fn text_is_decoded() {
    let files = folder([("a", &b"\xB5m\r\n"[..]), ("b", b"\xFF\xFE\xB5\0m\0\n\0"), ("c", b"\xEF\xBB\xBF\xC2\xB5m\r")]);
    for name in ["a", "b", "c"] {
        assert_eq!(read_text(&files.path().join(name)).unwrap(), "µm\n");
    }
}
